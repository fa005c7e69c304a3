// Draw the first density on its plot: with the pointer, or point by point with the arrow keys.
const POINTS = 50
const KEYS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1]}
const ROLES = {role: "slider", tabindex: "0", "aria-label": "The drawing. Left and right choose a point; up and down move it."}

const within = (value, most) => Math.min(Math.max(Math.round(value), 0), most)

/** As the setting holds it: "65x20_70_80". @param {number[]} heights */
function asText(heights) {
  const run = (all, height) => `${height}x${(all.length + 1) / (height.length + 1)}`
  return heights.join("_").replace(/(?<!\d)(\d+)(?:_\1(?!\d))+/g, run)
}

export class Pen {
  /** @param {import("piu_lab/components/board/board.js").Board} board */
  constructor(board) {
    this.board = board
    /** @type {number[]} In per cent of the jam density. */
    this.heights = []
    /** @type {number[] | null} The last point of the stroke under way. */
    this.stroke = null
    /** @type {import("piu_lab/components/board/plot.js").Plot | undefined} */
    this.plot = undefined
    this.chosen = POINTS / 2
    this.road = this.full = 1
  }

  /** After each message. @param {{road: number, full: number}} shown */
  follow({road, full}) {
    const {board} = this
    const plot = board.plots.find(({panel}) => "pen" in panel.sources)
    if (plot && plot !== this.plot) this.attach(plot)
    Object.assign(this, {plot, road, full})
    if (!plot) return
    const ahead = this.stroke || board.channel.awaits("drawing") || board.verdict?.progress !== null || board.verdict.faults.length
    if (!ahead || !this.heights.length) this.heights = this.stored()
    this.paint()
  }

  // A typed drawing of a few points gets more, on the lines between them.
  stored() {
    const {y} = this.board.data.drawing
    const count = Math.max(y.length, POINTS)
    return Array.from({length: count}, (_, i) => {
      const at = Math.min(Math.max(((i + 0.5) * y.length) / count - 0.5, 0), y.length - 1)
      const [before, after] = [y[Math.floor(at)], y[Math.ceil(at)]]
      return within((100 * (before + (at % 1) * (after - before))) / this.full, 100)
    })
  }

  /** @param {import("piu_lab/components/board/plot.js").Plot} plot */
  attach(plot) {
    const {board} = this
    const {canvas} = plot
    canvas.style.touchAction = "none"
    canvas.style.cursor = "crosshair"
    for (const [name, value] of Object.entries(ROLES)) canvas.setAttribute(name, value)
    board.on(canvas, "pointerdown", (event) => {
      if (event.button !== 0 || !plot.model || !plot.pointed(event).inside) return
      event.stopPropagation() // or Bokeh would zoom
      event.preventDefault()
      canvas.setPointerCapture(event.pointerId)
      this.drawTo(plot.pointed(event))
    })
    board.on(canvas, "pointermove", (event) => this.stroke && this.drawTo(plot.pointed(event)))
    for (const name of ["pointerup", "pointercancel"]) board.on(canvas, name, () => (this.stroke = null))
    for (const name of ["focus", "blur"]) board.on(canvas, name, () => this.paint())
    board.on(canvas, "keydown", (event) => this.press(event))
  }

  drawTo({x, y}) {
    const {heights} = this
    const [to, height] = [within((x / this.road) * heights.length - 0.5, heights.length - 1), (100 * y) / this.full]
    const [from, before] = this.stroke ?? [to, height]
    for (let i = Math.min(from, to); i <= Math.max(from, to); i++) {
      heights[i] = within(to === from ? height : before + ((height - before) * (i - from)) / (to - from), 100)
    }
    this.stroke = [to, height]
    this.send()
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    if (!(event.key in KEYS)) return
    event.preventDefault()
    const [across, up] = KEYS[event.key].map((step) => step * (event.shiftKey ? 5 : 1))
    this.chosen = within(this.chosen + across, this.heights.length - 1)
    this.heights[this.chosen] = within(this.heights[this.chosen] + up, 100)
    if (up) this.send()
    else this.paint()
  }

  send() {
    this.paint()
    this.board.change({drawing: asText(this.heights)})
  }

  paint() {
    const {heights, plot} = this
    if (!plot) return
    const chosen = Math.min(this.chosen, heights.length - 1)
    const x = heights.map((_, i) => ((i + 0.5) * this.road) / heights.length)
    const y = heights.map((height) => (height * this.full) / 100)
    const marked = plot.canvas.matches(":focus") ? [chosen, chosen + 1] : [0, 0]
    this.board.write({dots: {x, y}, pen: {x: x.slice(...marked), y: y.slice(...marked)}})
    plot.canvas.setAttribute("aria-valuenow", String(heights[chosen]))
    plot.canvas.setAttribute("aria-valuetext", `Point ${chosen + 1} of ${heights.length}: ${heights[chosen]}% of ρ max`)
  }
}
