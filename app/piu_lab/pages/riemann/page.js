// The Riemann page's player. The cars on the strip of road are the lines of "Space and time", cut at one moment.
import {Player} from "piu_lab/components/board/player.js"
import {Strip} from "piu_lab/pages/riemann/strip.js"

/**
 * Where each of the lines in a source is at time t, and its slope there. NaN separates the lines.
 * @param {Record<string, any>} source @param {number} t
 */
function cut({x, y}, t) {
  const found = []
  for (let i = 1; i < x.length; i++) {
    const last = Number.isNaN(y[i + 1])
    if (!(y[i - 1] <= t && (t < y[i] || (last && t <= y[i] * (1 + 1e-12))))) continue
    const slope = (x[i] - x[i - 1]) / (y[i] - y[i - 1])
    found.push({x: x[i - 1] + slope * (t - y[i - 1]), slope})
  }
  return found
}

export default class Riemann extends Player {
  strip = new Strip()

  // The frame nearest to the settings' time has that very time.
  get times() {
    if (!this.shown) return [0]
    const {frame, frames, horizon, now} = this.shown
    return Array.from({length: frames + 1}, (_, k) => (k === frame ? now : (horizon * k) / frames))
  }

  get setting() {
    return {time: Number((this.times[this.frame] / this.shown?.factor).toPrecision(6))}
  }

  /** @param {Record<string, any>} message */
  receive(message) {
    const {board} = this
    const {extra} = message
    const body = board.card("road")?.body
    if (body) {
      if (extra && this.shown) this.keepTime(extra)
      this.strip.dress(body, extra)
      return super.receive(message)
    }
    // The other plots have no player, and the server does not know where it left the time line.
    this.stop()
    if (extra && board.data.time.x[0] !== extra.now) board.write({time: {x: [extra.now]}})
  }

  /**
   * The picture reaches as far as a late time that was typed, and shrinks again. The cursor stays at its time.
   * @param {Record<string, any>} next
   */
  keepTime(next) {
    const {horizon, factor} = this.shown
    const t = this.playing ? this.share * horizon : this.times[this.frame]
    this.share = Math.min(t / factor / (next.horizon / next.factor), 1)
  }

  /** @param {number} frame */
  show(frame) {
    const {data} = this.board
    const t = this.times[frame]
    const cars = cut(data.cars, t)
    this.board.write({time: {x: [t]}, dots: {x: cars.map(({x}) => x), y: cars.map(() => t)}})
    this.strip.draw(cars, (kind) => (this.shown.marks ? cut(data[kind], t) : []))
  }
}
