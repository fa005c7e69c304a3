// The Waves page's script unpacks the frames, plays them, and asks for more when the visitor zooms.
import {Player} from "piu_lab/components/board/player.js"
import {element} from "piu_lab/components/dom.js"
import {Pen} from "piu_lab/pages/waves/pen.js"

const GAP = 255 // as in view.py
const REST_MS = 300

/** Frames of a packed movie, from `first` up to `end`. @param {Record<string, any>} movie */
function unpacked(movie, first, end) {
  const {levels, lo, step} = movie
  const columns = levels.shape[1]
  const values = new Float64Array((end - first) * columns)
  for (let frame = first, to = 0; frame < end; frame++) {
    for (let from = frame * columns; from < (frame + 1) * columns; from++) {
      values[to++] = levels[from] === GAP ? NaN : lo[frame] + step[frame] * levels[from]
    }
  }
  return values
}

export default class Waves extends Player {
  /** @param {import("piu_lab/components/board/board.js").Board} board */
  constructor(board) {
    super(board)
    this.pen = new Pen(board)
    /** @type {Record<string, Float64Array>} The profiles at the stored cursor, to the last digit. */
    this.atRest = {}
    this.moved = false // whether the plots show another frame than the one that Python sent
    this.seeking = 0
    this.turns = ["Earlier", "Later"].map((name, later) =>
      element("button", {className: "plain", hidden: true, onclick: () => this.turn(later)}, name),
    )
    board.on(board.root, "piu-zoom", (event) => this.zoom(event))
  }

  get times() {
    return this.board.data.frames.t
  }

  /** @param {Record<string, any>} message */
  receive(message) {
    const {board} = this
    const {extra, data = {}} = message
    Object.assign(this.atRest, data.now)
    if (extra && (data.image || data[`movie_${extra.field}`] || extra.field !== this.shown?.field)) {
      const movie = board.data[`movie_${extra.field}`]
      const image = unpacked(movie, 0, movie.levels.shape[0])
      board.write({image: {image: Object.assign(image, {shape: movie.levels.shape})}})
    }
    super.receive(message)
    if (!this.shown) return
    const [part, parts] = this.shown.parts
    if (!this.turns[0].isConnected) this.clock.after(...this.turns)
    this.turns.forEach((button, later) => Object.assign(button, {hidden: parts === 1, disabled: part === later * (parts - 1)}))
    const image = board.plots.find(({panel}) => panel.name === "image")
    if (image) image.unzoom.hidden = !this.shown.zoomed
    this.pen.follow(this.shown)
    if (extra) this.seekJam()
  }

  /** @param {number} frame */
  show(frame) {
    const {data} = this.board
    const wasMoved = this.moved
    this.moved = frame !== this.shown.frame
    if (this.moved || wasMoved) this.board.write(this.profiles(frame))
    if (data.exact?.x.length === 0 && data.jams.x.length === 0) return
    // Before the jams settle the shift is NaN, which hides the exact one but keeps its legend.
    const shift = data.frames.shift[frame]
    const exact = {...data.jams, x: data.jams.x.map((at) => at + shift), flow: data.jams.flow.map((flow) => flow + 0 * shift)}
    this.board.write({exact})
  }

  /** @param {number} frame */
  profiles(frame) {
    const {data} = this.board
    const row = (name) => (this.moved ? unpacked(data[`movie_${name}`], frame, frame + 1) : this.atRest[name])
    const now = Object.fromEntries(["rho", "v", this.shown.field].map((name) => [name, row(name)]))
    const x = Float64Array.from({length: data.loop.x.length}, (_, i) => now.rho[i % now.rho.length])
    const y = x.map((density, i) => density && density * now.v[i % now.v.length])
    return {now, loop: {x, y}, cursor: {x: [this.times[frame]]}}
  }

  // The exact jam is worth its cost only once the sliders rest.
  seekJam() {
    clearTimeout(this.seeking)
    if (!this.shown.seek) return
    this.seeking = setTimeout(() => (this.board.dragging ? this.seekJam() : this.board.channel.request("jam")), REST_MS)
  }

  /** The share of the whole run, as far as it got, at a time on show. */
  shareAt(time) {
    return Math.min(Math.max(Number((time / this.shown.reached || 0).toFixed(9)), 0), 1)
  }

  // The first and last frames are stored a little inside, for each belongs to two parts.
  get setting() {
    const {times, frame, last} = this
    const inward = this.shown.parts[1] > 1 ? (Number(frame === 0) - Number(frame === last)) / 10 : 0
    return {cursor: this.shareAt(times[frame] + (inward && inward * (times[1] - times[0])))}
  }

  /** Go to the middle of the part before or after. @param {number} later */
  turn(later) {
    this.stop()
    const [start, end] = [this.times[0], this.times[this.last]]
    this.share = 0.5
    this.board.change({cursor: this.shareAt(start + (2 * later - 0.5) * (end - start))})
  }

  /** @param {CustomEvent} event */
  zoom(event) {
    const {plot, inward} = event.detail
    if (plot.panel.name !== "image" || !this.shown) return
    event.preventDefault()
    const {x_range, y_range} = plot.model
    const along = (x) => Math.min(Math.max(Number((x / this.shown.road).toFixed(7)), 0), 1)
    const [x_from, x_to] = inward ? [x_range.start, x_range.end].map(along) : [0, 1]
    const [t_from, t_to] = inward ? [y_range.start, y_range.end].map((time) => this.shareAt(time)) : [0, 1]
    plot.unzoom.hidden = !inward
    this.board.change({x_from, x_to, t_from, t_to})
  }
}
