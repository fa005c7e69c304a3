// The Road page's player moves the cars, under an editor for the road that they drive on.
import {Player} from "piu_lab/components/board/player.js"
import {element} from "piu_lab/components/dom.js"
import {Editor} from "piu_lab/pages/road/editor.js"
import {Fleet, clamp} from "piu_lab/pages/road/fleet.js"
import {Scene} from "piu_lab/pages/road/scene.js"

const SECONDS_TO_CROSS = 8 // for a free car, on screen
const SOON = 1e-3 // seconds: at the very moment of a switch, a light has its new colour

export default class Road extends Player {
  /** @param {import("piu_lab/components/board/board.js").Board} board */
  constructor(board) {
    super(board)
    this.scene = new Scene()
    this.editor = new Editor(board, this.scene, this)
    this.caption = element("span", {className: "road-caption"})
    this.stage = element("div", {className: "road-stage"}, this.scene.canvas, this.caption, this.editor.markers)
    this.starts = false
    new ResizeObserver(() => this.redraw()).observe(this.stage)
  }

  get times() {
    return this.board.data.counts.x
  }

  /** The metres that a free car drives in a frame. */
  get stride() {
    return (this.shown.free_speed / 3.6) * (this.shown.step || 1)
  }

  get pace() {
    return clamp((SECONDS_TO_CROSS * this.stride) / this.shown.length, 0.02, 1)
  }

  /** The frame on show, which is fractional while playing. */
  get exact() {
    return this.playing ? this.share * this.last : this.frame
  }

  /** In seconds, whatever the plots are in. */
  get now() {
    return this.exact * this.shown.step
  }

  /** @param {Record<string, any>} message */
  receive(message) {
    const {board, editor} = this
    const body = board.card("road")?.body
    if (body && !body.contains(this.stage)) body.replaceChildren(editor.tools, this.stage)
    if (message.plan) editor.take(message.plan)
    if (message.extra) this.fleet = undefined
    super.receive(message)
    if (message.plan || message.layout) this.redraw()
    this.starts ||= "opened" in message
    if (!this.starts || !this.shown || !board.active || board.verdict?.progress !== null) return
    this.starts = false
    if (this.shown.playing && !matchMedia("(prefers-reduced-motion: reduce)").matches) this.toggle()
  }

  /** @param {number} frame */
  show(frame) {
    const {board, shown} = this
    const {x, y: clean} = board.data.records
    const k = Math.min(Math.floor((frame * shown.step) / shown.interval + 1e-6), x.length - 1)
    const y = Number.isNaN(clean[k]) ? board.data.mixed.y : clean
    board.write({cursor: {x: [this.times[frame]]}, now: {x: x.slice(k, k + 1), y: y.slice(k, k + 1)}})
    this.caption.textContent = shown.every > 1 ? `1 car in ${shown.every} is drawn` : ""
  }

  draw(anew = false) {
    super.draw(anew)
    this.paint()
  }

  redraw() {
    if (!this.editor.plan || !this.stage.clientWidth) return
    const card = /** @type {HTMLElement} */ (this.stage.closest(".panel"))
    const room = Math.min(card.clientWidth / 700, card.clientHeight / 300)
    const zoom = card.classList.contains("enlarged") ? clamp(Math.round(4 * room) / 4, 1, 4) : 1
    this.stage.style.zoom = String(zoom)
    this.scene.fit(this.editor.road, this.board.dark, zoom)
    this.editor.arrange()
    this.paint()
  }

  paint() {
    const {board, editor, shown} = this
    if (!editor.plan) return
    editor.settle()
    if (!shown || shown.length !== editor.plan.length) return this.scene.draw(editor.road)
    const [frame, now] = [this.exact, this.now + SOON]
    const isRed = (name) => shown.red[name]?.some(([from, to]) => from <= now && now < to + 2 * SOON * Number(frame >= this.last))
    const queues = ["", ...shown.items.filter(({kind}) => kind === "onramp").map(({name}) => name)]
    this.fleet ??= new Fleet(board.data.cars, shown, this.stride, this.last)
    this.scene.draw(editor.road, {
      fleet: this.fleet, frame, now, isRed, every: shown.every, gap: (1000 * shown.every) / shown.jam_density,
      colors: board.plots[0].panel.ramp,
      waiting: (name) => board.data.waiting.cars[queues.indexOf(name) * this.times.length + this.frame],
    })
    editor.light(isRed)
  }

  /** @param {string} name */
  switch(name) {
    if (this.shown) this.board.channel.request("switch", {name, t: Math.floor(10 * (this.now + SOON)) / 10})
  }

  // At its end the film begins again. Once paused, it stays so in links.
  store() {
    const again = this.playing && this.share >= 1
    this.stop()
    if (again) return this.toggle()
    this.board.change({cursor: Number((this.frame / this.last).toFixed(6))})
    if (this.shown.playing) this.board.change({playing: false})
    this.paint()
  }
}
