// The headline, and the grid of figures and cards.
import {Card} from "piu_lab/components/board/card.js"
import {Chooser} from "piu_lab/components/board/chooser.js"
import {Enlarging} from "piu_lab/components/board/enlarging.js"
import {showEquations} from "piu_lab/components/board/equations.js"
import {Plot} from "piu_lab/components/board/plot.js"
import {Headline} from "piu_lab/components/board/verdict.js"
import {Channel} from "piu_lab/components/channel.js"
import {download, element, origin} from "piu_lab/components/dom.js"
import {takeMathJax} from "piu_lab/components/math.js"

/** @typedef {Record<string, Record<string, any>>} Data By source and column. */
/** @typedef {Record<string, [number, number]>} Limits */
/**
 * A page's script is the default export of its page.js, a class that is made with the board.
 * It gets each message from Python after the board has shown it.
 * @typedef {{receive(message: Record<string, any>): void}} Script
 */

const REST_MS = 600

export class Board {
  /** @param {Context} context @param {new (board: Board) => Script} [Script] */
  constructor(context, Script) {
    this.root = context.el
    this.channel = new Channel(context, (message) => "ack" in message || this.receive(message))
    this.headline = new Headline((action) => this.channel.request(action))
    this.grid = element("div", {id: "board"})
    /** @type {Map<string, Plot | Card>} */
    this.panels = new Map()
    this.embedded = Promise.resolve()
    /** @type {Data} */
    this.data = {}
    /** @type {Limits} */
    this.limits = {}
    this.nextLimits = {}
    /** @type {Record<string, {kind: string}[]>} */
    this.cards = {}
    /** @type {import("./verdict.js").Verdict | undefined} */
    this.verdict = undefined
    /** @type {Record<string, number>} For each setting that a handle moves, the least it may give. */
    this.lowest = {}
    this.dark = this.dragging = this.started = this.unchecked = false
    this.resting = 0
    this.active = true // whether its page is on screen
    this.leaving = new AbortController()
    this.enlarging = new Enlarging(this)
    this.chooser = new Chooser()
    this.root.append(this.headline.node, this.chooser.node, this.grid, this.enlarging.node)
    this.listen()
    this.script = Script && new Script(this)
    this.channel.request("hello")
  }

  get plots() {
    return [...this.panels.values()].filter((panel) => panel instanceof Plot)
  }

  /** @param {string} name */
  card(name) {
    const panel = this.panels.get(name)
    return panel instanceof Card ? panel : undefined
  }

  /** @param {Record<string, unknown>} settings */
  change(settings) {
    this.channel.request("change", {settings}, String(Object.keys(settings)))
  }

  /**
   * Listen for as long as the board exists.
   * @param {EventTarget} target @param {string} name @param {(event: any) => unknown} listener
   */
  on(target, name, listener) {
    target.addEventListener(name, listener, {signal: this.leaving.signal, capture: true})
  }

  listen() {
    this.on(window, "pointerdown", (event) => {
      this.dragging = this.active && (origin(event).matches("[type=range]") || this.plots.some(({canvas}) => event.composedPath().includes(canvas)))
      this.headline.hold(this.dragging)
    })
    for (const name of ["pointerup", "pointercancel", "blur"]) {
      this.on(window, name, (event) => {
        if (!this.dragging || (name === "blur" && event.target !== window)) return
        this.dragging = false
        this.setLimits()
        this.trimLegends()
        this.headline.hold(false)
      })
    }
  }

  // A finer grid is worth its cost only once the sliders rest.
  awaitRest() {
    clearTimeout(this.resting)
    if (!this.unchecked) return
    this.resting = setTimeout(() => (this.dragging ? this.awaitRest() : this.channel.request("rest")), REST_MS)
  }

  /** @param {Record<string, any>} message */
  receive(message) {
    takeMathJax(message)
    for (const key of ["verdict", "lowest", "dark", "active", "unchecked"]) if (key in message) this[key] = message[key]
    if (message.verdict) {
      this.headline.show(message.verdict)
      this.root.classList.toggle("stale", message.verdict.faults.length > 0)
      this.root.classList.toggle("busy", message.verdict.progress !== null)
    }
    if (message.equations) showEquations(message.equations, this.root, this.channel)
    if (message.layout) this.arrange(message.layout)
    if (message.layout || "active" in message) this.enlarging.show()
    if (message.download) download(message.download.name, message.download.content)
    if ("opened" in message) this.plots.forEach((plot) => plot.reset())
    if (message.data) this.write(message.data)
    if (message.limits) this.setLimits(message.limits)
    this.cards = message.cards ?? this.cards
    if (this.started && (message.cards || message.layout)) this.fill()
    this.script?.receive(message)
    this.awaitRest()
    // Typesetting and the controls are slow to start, so at first they wait for the plots.
    if (this.starting) return
    this.starting = this.embedded.then(() => {
      this.started = true
      this.channel.request("drawn")
      this.fill()
      this.root.dispatchEvent(new Event("piu-drawn", {bubbles: true, composed: true}))
    })
  }

  /** @param {{areas: string[], heights: number[], panels: any[]}} layout */
  arrange({areas, heights, panels}) {
    const earlier = this.panels
    this.panels = new Map()
    const fresh = []
    for (const panel of panels) {
      let shown = earlier.get(panel.name)
      if (shown && JSON.stringify(shown.panel) === JSON.stringify(panel)) earlier.delete(panel.name)
      else fresh.push((shown = panel.item ? new Plot(panel, this) : new Card(panel, this.channel)))
      if (fresh.includes(shown) && panel.name !== "player") shown.node.append(this.enlarging.button(panel.name, panel.title))
      shown.node.dataset.panel = panel.name
      shown.node.style.setProperty("--area", panel.name)
      shown.node.style.order = String(this.panels.size)
      shown.node.classList.toggle("first", this.panels.size === 0)
      this.panels.set(panel.name, shown)
    }
    for (const stale of earlier.values()) {
      if (stale instanceof Plot) stale.destroy()
      stale.node.remove()
    }
    this.grid.style.setProperty("--areas", areas.map((row) => `"${row}"`).join(" "))
    this.grid.style.setProperty("--rows", heights.map((height) => `minmax(0, ${height}fr)`).join(" "))
    this.grid.append(...fresh.map((shown) => shown.node))
    this.chooser.offer(this.panels)
    // One after the other, so that the main figure is on screen before the rest are built.
    for (const plot of fresh.filter((shown) => shown instanceof Plot)) {
      // Bokeh fails on a plot that the next layout has removed in the meantime.
      this.embedded = this.embedded.then(() => plot.embed()).catch((error) => (plot.destroyed ? undefined : console.error(error)))
    }
  }

  /** @param {Data} changed */
  write(changed) {
    for (const [name, columns] of Object.entries(changed)) this.data[name] = {...this.data[name], ...columns}
    for (const plot of this.plots) plot.write(this.data, changed)
    this.trimLegends()
  }

  trimLegends() {
    if (!this.dragging) for (const plot of this.plots) plot.trimLegend(this.data)
  }

  /** While the user drags, new limits wait, so that the axes hold still. @param {Limits} limits */
  setLimits(limits = {}) {
    this.nextLimits = {...this.nextLimits, ...limits}
    if (this.dragging && Object.keys(this.limits).length) return
    this.limits = this.nextLimits
    for (const plot of this.plots) plot.setLimits(this.limits)
  }

  fill() {
    for (const [name, blocks] of Object.entries(this.cards)) this.card(name)?.fill(blocks)
  }

  destroy() {
    this.active = false
    this.leaving.abort()
    for (const plot of this.plots) plot.destroy()
  }
}

/** @param {Context} context */
export async function render(context) {
  const {model, view} = context
  const Script = model.script ? (await import(model.script)).default : undefined
  view.board?.destroy() // Panel renders again when it moves a component
  view.board = new Board(context, Script)
  model.on("remove", () => view.board.destroy())
}
