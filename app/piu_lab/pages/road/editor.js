// The tools above the road, and a marker for each thing on it that the pointer or the keyboard moves.
import {element, place} from "piu_lab/components/dom.js"
import {clamp} from "piu_lab/pages/road/fleet.js"

/** @typedef {import("./fleet.js").Item} Item */
/** @typedef {import("./fleet.js").Road & {margin: number, snap: number, shown: [number, string], chosen: string, kinds: Record<string, string>}} Plan */

const STEPS = {ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -10, PageUp: 10, Home: -1e9, End: 1e9}
const ROWS = [25, 2] // the tops of the markers below the scene's, in pixels

export class Editor {
  /**
   * @param {import("piu_lab/components/board/board.js").Board} board
   * @param {import("./scene.js").Scene} scene
   * @param {{redraw(): void, switch(name: string): void}} page
   */
  constructor(board, scene, page) {
    this.board = board
    this.scene = scene
    this.page = page
    /** @type {Plan | undefined} */
    this.plan = undefined
    /** @type {Map<string, number>} Positions that are on their way to Python. */
    this.moved = new Map()
    /** @type {Map<string, HTMLElement>} */
    this.nodes = new Map()
    this.adding = false
    const button = (label, onclick, more = {}) => element("button", {className: "plain", onclick, ...more}, label)
    this.button = button
    this.adders = element("span", {className: "road-add", role: "group", "aria-label": "Add to the road"})
    this.remover = button("Remove", () => this.remove(this.plan?.chosen))
    const save = button("Detector file", () => board.channel.request("records"), {title: "Save the detector's records, for Calibrate"})
    this.tools = element("div", {className: "road-tools"}, element("h2", {}, "Road"), this.adders, element("span", {}, this.remover, save))
    this.markers = element("div", {className: "road-markers"})
  }

  /** @returns {Plan} With what is being dragged where the pointer has it. */
  get road() {
    const plan = /** @type {Plan} */ (this.plan)
    const items = plan.items.map((item) => {
      const at = this.moved.get(item.name) ?? item.at
      return {...item, at, end: at + item.end - item.at}
    })
    return {...plan, items}
  }

  /** @param {Plan} plan */
  take(plan) {
    this.plan = plan
    if (!this.adders.children.length) {
      const add = (kind) => {
        this.adding = true
        this.board.channel.request("add", {kind})
      }
      const buttons = Object.entries(plan.kinds).map(([kind, title]) => this.button(`+ ${title}`, () => add(kind), {"aria-label": `Add: ${title}`}))
      this.adders.append(...buttons)
    }
    const chosen = this.item(plan.chosen)
    this.remover.disabled = chosen.kind === "detector"
    this.remover.setAttribute("aria-label", this.remover.disabled ? "Remove" : `Remove ${chosen.title}`)
  }

  /** @param {string} name */
  item(name) {
    return /** @type {Item} */ (this.road.items.find((item) => item.name === name))
  }

  /** @param {string} key @param {() => HTMLElement} make */
  kept(key, make) {
    if (!this.nodes.has(key)) this.nodes.set(key, make())
    return /** @type {HTMLElement} */ (this.nodes.get(key))
  }

  arrange() {
    const {road, scene} = this
    const lamps = road.items.filter(({kind}) => kind === "signal").map((item) => this.lamp(item))
    const markers = road.items.map((item) => this.kept(item.name, () => this.marker(item.name)))
    place(this.markers, [...markers, ...lamps])
    const taken = ROWS.map(() => -Infinity)
    for (const {name, kind, title, caption, at} of road.items.sort((a, b) => a.at - b.at)) {
      const node = this.kept(name, () => this.marker(name))
      node.textContent = caption
      node.className = `road-marker ${kind}${name === road.chosen ? " chosen" : ""}`
      const [factor, unit] = road.shown
      const [valuenow, valuemax] = [at, Math.max(road.length, at)].map((metres) => Number((metres * factor).toFixed(1)))
      const aria = {label: `${title}, position`, valuemin: 0, valuemax, valuenow, valuetext: `${valuenow} ${unit}`}
      for (const [key, value] of Object.entries(aria)) node.setAttribute(`aria-${key}`, String(value))
      const [stem, wide] = [scene.left(Math.min(at, road.length)), node.offsetWidth]
      const left = clamp(stem - wide / 2, 2, scene.width - wide - 2)
      const row = taken[0] < left ? 0 : taken.indexOf(Math.min(...taken))
      taken[row] = left + wide + 3
      const lanes = scene.outline(road).findLast(([x]) => x < stem - 1)?.[1] ?? road.lanes
      const top = scene.top + ROWS[row]
      const drop = scene.kerb - lanes * scene.lane - top - node.offsetHeight
      node.style.cssText = `left:${left}px;top:${top}px;z-index:${2 - row};--stem:${stem - left}px;--drop:${Math.max(drop, 0)}px`
      if (this.adding && name === road.chosen && node !== this.newest) node.focus({preventScroll: true})
    }
    this.newest = this.nodes.get(road.chosen)
  }

  // When Python has answered all requests, its plan is the truth again.
  settle() {
    if (!this.board.channel.idle) return
    this.adding = false
    if (this.held || !this.moved.size) return
    this.moved.clear()
    this.page.redraw()
  }

  /** @param {Item} signal */
  lamp({name, title, at}) {
    const make = () => element("button", {className: "road-lamp", onclick: () => this.page.switch(name)}, element("i"), element("i"))
    const node = this.kept(`lamp ${name}`, make)
    node.title = `Switch ${title}`
    node.style.cssText = `left:${this.scene.left(at)}px;top:${this.scene.kerb + 3}px`
    return node
  }

  /** @param {(name: string) => boolean} isRed */
  light(isRed) {
    for (const {name} of this.plan?.items ?? []) {
      const [node, color] = [this.nodes.get(`lamp ${name}`), isRed(name) ? "red" : "green"]
      const label = `${node?.title}, now ${color}`
      if (!node || node.ariaLabel === label) continue
      node.dataset.color = color
      node.setAttribute("aria-label", label)
    }
  }

  /** @param {string} name */
  marker(name) {
    const hint = "Drag it, or use the arrow keys." + (name === "detector" ? "" : " Delete removes it.")
    const node = element("div", {role: "slider", tabIndex: 0, title: hint, "data-name": name})
    node.onfocus = () => name === this.plan?.chosen || this.board.change({selected: name})
    node.onpointerdown = (event) => {
      if (event.button !== 0) return
      node.setPointerCapture(event.pointerId)
      node.focus({preventScroll: true})
      this.held = {x: event.clientX, at: this.item(name).at}
      this.board.dragging = true
      this.board.headline.hold(true)
    }
    node.onpointermove = ({clientX}) => {
      const {held, scene} = this
      if (held && (this.moved.has(name) || Math.abs(clientX - held.x) > 3)) this.move(name, held.at + (clientX - held.x) / scene.zoom / scene.scale)
    }
    node.onlostpointercapture = () => {
      this.held = undefined
      this.settle()
    }
    node.onkeydown = (event) => {
      const {key, shiftKey} = event
      if (key in STEPS) this.move(name, this.item(name).at + this.road.snap * STEPS[key] * (shiftKey ? 10 : 1))
      else if (key === "Delete" || key === "Backspace") this.remove(name)
      else if ((key === "Enter" || key === " ") && this.item(name).kind === "signal") this.page.switch(name)
      else return
      event.preventDefault()
    }
    return node
  }

  /** @param {string} name @param {number} to */
  move(name, to) {
    const [{at, end, key}, {length, margin, snap}] = [this.item(name), this.road]
    const wanted = Math.max(Math.min(Number((snap * Math.round(to / snap)).toPrecision(12)), length - margin - (end - at)), margin)
    if (wanted === at) return
    this.moved.set(name, wanted)
    this.board.change({[key]: wanted})
    this.page.redraw()
  }

  /** @param {string | undefined} name */
  remove(name) {
    if (name === "detector") return
    this.board.channel.request("remove", {name})
    // The focus must not be lost with the marker, or with a button that becomes disabled.
    const [first] = this.adders.children
    if (first instanceof HTMLElement) first.focus({preventScroll: true})
  }
}
