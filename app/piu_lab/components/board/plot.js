// One Bokeh figure on the board: its data, its limits, and what the pointer does on it.
import {makeLean} from "piu_lab/components/board/lean.js"
import {element, scripted, shortNumber} from "piu_lab/components/dom.js"

const GRAB_RADIUS = 22
const [DIGIT_WIDTH, LABEL_GAP] = [8, 14] // pixels
const QUIETLY = {check_eq: false}
// The properties of Bokeh's models that grow with an enlarged plot. All are in pixels.
const SIZES = /(font_size|standoff|_offset|^line_width|^line_dash|^size|^hatch_scale|^major_tick_out|^min_border_\w+)$/
const HATCH_ANGLES = {"/": [135], "\\": [45], x: [45, 135], ".": [0, 90]}

function legendEntry({kind, color, label, dash, width, marker, alpha, hatch}) {
  const swatch = element("i", {className: `swatch ${kind} ${dash ?? marker ?? ""}`})
  swatch.style.cssText = `color:var(--${color});--alpha:${alpha};--width:${Math.ceil(width ?? 0)}px`
  const stripes = (angle) => `repeating-linear-gradient(${angle}deg, currentColor 0 1px, transparent 0 4px)`
  if (hatch) swatch.style.backgroundImage = HATCH_ANGLES[hatch].map(stripes).join()
  return element("span", {}, swatch, scripted(label))
}

/** With enough digits to show where it lies between `lo` and `hi`, however close those are. */
function numberWithin(value, lo, hi) {
  const more = Math.floor(Math.log10(Math.abs(value / (hi - lo))))
  return shortNumber(value, Math.min(Math.max(3 + (more || 0), 3), 15))
}

/** A size as Bokeh holds it: a number, "12px", dashes, or any of them as the `value` of a glyph. */
function grown(size, factor) {
  if (typeof size === "number") return Math.round(size * factor * 2) / 2
  if (Array.isArray(size)) return size.map((dash) => Math.round(dash * factor))
  if (size?.endsWith?.("px")) return `${parseFloat(size) * factor}px`
  return size?.value ? {...size, value: grown(size.value, factor)} : size
}

function forBokeh(column, values) {
  if (values.shape?.length !== 2) return values
  const [rows, length] = values.shape
  if (column !== "image") return Array.from({length: rows}, (_, i) => values.subarray(i * length, (i + 1) * length))
  const dtype = {1: "uint8", 4: "float32", 8: "float64"}[values.BYTES_PER_ELEMENT]
  return [Bokeh.require("core/util/ndarray").ndarray(values, {dtype, shape: values.shape})]
}

export class Plot {
  /** @param {any} panel As figures/screen.py describes it. @param {import("./board.js").Board} board */
  constructor(panel, board) {
    this.panel = panel
    this.board = board
    /** @type {Record<string, number[]>} */
    this.limits = {}
    this.zoomed = this.destroyed = false
    this.magnification = 1
    this.resizing = new ResizeObserver(() => this.magnify())
    this.canvas = element("div", {className: "canvas", role: "img", "aria-label": panel.description})
    this.readout = element("output", {className: "readout", "aria-hidden": "true"})
    this.unzoom = element("button", {className: "plain unzoom", hidden: true, onclick: () => this.zoom(false)}, "Zoom out")
    this.entries = panel.legend.map(legendEntry)
    const legend = element("div", {className: "legend"}, this.entries, this.colorBar())
    const caption = element("figcaption", {}, element("h2", {}, scripted(panel.title)), legend)
    this.node = element("figure", {className: "panel"}, caption, this.canvas, this.readout, this.unzoom)
  }

  colorBar() {
    const {ramp, axes} = this.panel
    if (!ramp) return null
    const bar = element("i", {className: "ramp"})
    bar.style.background = `linear-gradient(to right, ${ramp})`
    this.ends = [element("span"), element("span")]
    const name = axes.color.unit ? `${axes.color.label} (${axes.color.unit})` : axes.color.label
    return element("span", {}, scripted(name), this.ends[0], bar, this.ends[1])
  }

  async embed() {
    if (this.destroyed) return
    const item = JSON.parse(this.panel.item)
    const views = await Bokeh.embed.embed_item(item, this.canvas)
    this.view = views.roots[0]
    this.model = this.view.model
    if (this.destroyed) return this.destroy()
    // Bokeh turns smoothing off for images, which makes stairs of every slanted front.
    Object.defineProperty(this.view.canvas_view.primary.ctx, "imageSmoothingEnabled", {set() {}})
    makeLean(this.view)
    this.spaceTicks()
    // A finger that drags should scroll the page.
    if (matchMedia("(pointer: coarse)").matches) this.model.toolbar.active_drag = null
    this.model.on_event("rangesupdate", () => this.zoom(true))
    this.listen()
    this.sizes = [...this.model.references()].flatMap((model) =>
      [...model].filter(({attr}) => SIZES.test(attr)).map(({attr}) => [model, attr, model[attr]]),
    )
    this.resizing.observe(this.node)
    this.write(this.board.data, this.board.data)
    this.setLimits(this.board.limits)
    await this.view.ready
  }

  // Bokeh would keep its number of ticks, however narrow the plot and however long their labels.
  spaceTicks() {
    const {ticker} = this.model.below[0]
    if (this.panel.axes.x.log) return
    const usual = ticker.get_interval.bind(ticker)
    ticker.get_interval = (lo, hi, count) => {
      const crowded = (step) => {
        const ends = [Math.ceil(lo / step), Math.ceil(lo / step) + 1, Math.floor(hi / step)]
        const digits = Math.max(...ends.map((tick) => shortNumber(tick * step, 8).length))
        const room = (this.view.frame.bbox.width * step) / (hi - lo)
        return room > 0 && room < (DIGIT_WIDTH * digits + LABEL_GAP) * this.magnification
      }
      while (count > 2 && crowded(usual(lo, hi, count))) count -= 0.5
      return usual(lo, hi, count)
    }
    this.view.request_paint()
  }

  // With the class "enlarged", type and lines grow with the panel, to be read from the back of a hall.
  magnify() {
    const {clientWidth, clientHeight, classList, style} = this.node
    const room = Math.round(4 * Math.min(clientWidth / 700, clientHeight / 400)) / 4
    const factor = classList.contains("enlarged") ? Math.min(Math.max(room, 1), 4) : 1
    if (factor === this.magnification) return
    this.magnification = factor
    style.setProperty("--magnified", String(factor))
    for (const [model, name, size] of this.sizes ?? []) {
      const value = factor === 1 ? size : grown(size, factor)
      model[name] = typeof value === "number" && name !== "line_width" ? Math.round(value) : value
    }
  }

  destroy() {
    this.destroyed = true
    this.resizing.disconnect()
    const doc = this.model?.document
    if (!doc) return
    doc.clear()
    Bokeh.documents.splice(Bokeh.documents.indexOf(doc), 1)
  }

  write(data, changed) {
    if (!this.model) return
    for (const [name, columns] of Object.entries(this.panel.sources)) {
      if (!columns.some((column) => column in (changed[name] ?? {}))) continue
      if (columns.includes("image") && !data[name].image) continue // a script will unpack it
      const entries = columns.map((column) => [column, forBokeh(column, data[name][column] ?? [])])
      this.model.document.get_model_by_name(name).setv({data: Object.fromEntries(entries)}, QUIETLY)
    }
  }

  // Only what is drawn has an entry.
  trimLegend(data) {
    this.panel.legend.forEach(({source, x}, i) => (this.entries[i].hidden = data[source]?.[x]?.length === 0))
  }

  setLimits(limits) {
    if (!this.model) return
    for (const [name, axis] of Object.entries(this.panel.axes)) {
      const [lo, hi] = limits[axis.key] ?? [axis.lo, axis.hi]
      if (String(this.limits[name]) === String([lo, hi])) continue
      this.limits[name] = [lo, hi]
      if (name === "color") {
        this.model.document.get_model_by_name("colors")?.setv({low: lo, high: hi})
        this.ends?.forEach((end, i) => (end.textContent = numberWithin([lo, hi][i], lo, hi)))
      } else if (!this.zoomed) {
        const range = name === "right" ? this.model.document.get_model_by_name(name) : this.model[`${name}_range`]
        range.setv({start: lo, end: hi})
      }
    }
  }

  setZoomed(zoomed) {
    this.zoomed = zoomed
    this.unzoom.hidden = !zoomed
  }

  // The visitor zooms in or out. A script that cancels the event sets the limits itself.
  zoom(inward) {
    const event = new CustomEvent("piu-zoom", {bubbles: true, cancelable: true, detail: {plot: this, inward}})
    if (!this.node.dispatchEvent(event)) this.limits = {}
    else if (inward) this.setZoomed(true)
    else this.reset()
  }

  reset() {
    if (!this.zoomed) return
    this.setZoomed(false)
    this.limits = {}
    this.setLimits(this.board.limits)
  }

  // Where a point of the data is in the window.
  toWindow(x, y) {
    const box = this.view.el.getBoundingClientRect()
    const {x_scale, y_scale} = this.view.frame
    return [box.left + x_scale.compute(x), box.top + y_scale.compute(y)]
  }

  pointed({clientX, clientY}) {
    const box = this.view.el.getBoundingClientRect()
    const {x_scale, y_scale, bbox} = this.view.frame
    const [sx, sy] = [clientX - box.left, clientY - box.top]
    const cx = Math.min(Math.max(sx, bbox.left), bbox.right)
    const cy = Math.min(Math.max(sy, bbox.top), bbox.bottom)
    return {x: x_scale.invert(cx), y: y_scale.invert(cy), inside: cx === sx && cy === sy}
  }

  handleAt(event) {
    const distance = ({source}) => {
      if (!source) return this.pointed(event).inside ? GRAB_RADIUS : Infinity
      const point = this.board.data[source]
      if (!point) return Infinity
      const [x, y] = this.toWindow(point.x[0], point.y[0])
      return Math.hypot(x - event.clientX, y - event.clientY)
    }
    const nearest = [...this.panel.handles].sort((a, b) => distance(a) - distance(b))[0]
    return nearest && distance(nearest) <= GRAB_RADIUS ? nearest : null
  }

  move(handle, event) {
    const at = this.pointed(event)
    /** @type {Record<string, number>} */
    const settings = {}
    for (const [i, name] of ["x", "y"].entries()) {
      const {start, end} = this.model[`${name}_range`]
      const decimals = Math.ceil(-Math.log10(Math.abs(end - start) / handle.scale[i] / 200))
      const value = Number((at[name] / handle.scale[i]).toFixed(Math.min(Math.max(decimals, 0), 15)))
      if (handle[name] in this.board.lowest) settings[handle[name]] = Math.max(value, this.board.lowest[handle[name]])
    }
    this.board.change(settings)
  }

  listen() {
    const {canvas} = this
    let held = null
    const first = {capture: true, passive: false}
    canvas.addEventListener("pointerdown", (event) => {
      held = event.button === 0 ? this.handleAt(event) : null
      if (!held) return
      event.stopPropagation()
      event.preventDefault()
      canvas.setPointerCapture(event.pointerId)
      if (!held.source && event.pointerType !== "touch") this.move(held, event)
    }, first)
    canvas.addEventListener("touchstart", (event) => held?.source && event.preventDefault(), first)
    canvas.addEventListener("pointermove", (event) => {
      if (held && (held.source || event.pointerType !== "touch")) this.move(held, event)
      const {x, y, inside} = this.pointed(event)
      const text = (value, {start, end}) => numberWithin(value, start, end)
      this.readout.textContent = inside ? `${text(x, this.model.x_range)}, ${text(y, this.model.y_range)}` : ""
      const handle = held ?? this.handleAt(event)
      this.view.canvas_view.events_el.style.cursor = handle ? (handle.source ? "grab" : "pointer") : ""
    })
    canvas.addEventListener("pointerup", (event) => {
      if (held && !held.source) this.move(held, event)
      held = null
    })
    canvas.addEventListener("pointercancel", () => (held = null))
    canvas.addEventListener("pointerleave", () => (this.readout.textContent = ""))
    canvas.addEventListener("dblclick", () => this.zoom(false))
  }
}
