// The road from above, on a canvas. Traffic runs to the right, and the ramps are at the bottom.
import {element} from "piu_lab/components/dom.js"
import {clamp, inOrder} from "piu_lab/pages/road/fleet.js"

/** @typedef {import("./fleet.js").Road} Road @typedef {import("./fleet.js").Item} Item */
/**
 * @typedef {object} Moment
 * @property {import("./fleet.js").Fleet} fleet
 * @property {number} frame
 * @property {number} now In seconds.
 * @property {number} gap The metres between the drawn cars of a jammed lane.
 * @property {number} every
 * @property {string[]} colors From standing to the free speed.
 * @property {(name: string) => boolean} isRed
 * @property {(name: string) => number} waiting At the ramp of that name, or at the entrance for "".
 */

const LOOKS = {
  light: {verge: "#e9f2e3", asphalt: "#4a525e", line: "#f4f6f8"},
  dark: {verge: "#18251f", asphalt: "#39414d", line: "#c3cad3"},
}
const [RED, GREEN, AMBER] = ["#ff4d3d", "#2fd68f", "#f0c23c"]
const [SIDE, TOP, FOOT] = [14, 50, 50] // pixels kept for the markers above, and the ramps and axis below
const WIDEST_LANE = 32

export class Scene {
  constructor() {
    this.canvas = element("canvas", {role: "img", "aria-label": "The road from above, with its cars"})
    this.pen = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d"))
    this.width = this.height = this.scale = this.lane = this.kerb = this.slip = this.most = this.zoom = 1
    this.look = {...LOOKS.light, ink: "", muted: "", paper: "", purple: ""}
  }

  /** @param {Road} road @param {boolean} dark @param {number} zoom Of the stage, when it is enlarged. */
  fit(road, dark, zoom) {
    const {canvas} = this
    this.zoom = zoom
    const style = getComputedStyle(canvas)
    const [ink, muted, paper, purple] = ["ink", "muted", "paper", "purple"].map((role) => style.getPropertyValue(`--${role}`))
    this.look = {...(dark ? LOOKS.dark : LOOKS.light), ink, muted, paper, purple}
    ;[this.width, this.height] = [canvas.clientWidth, canvas.clientHeight]
    for (const side of ["width", "height"]) {
      const pixels = Math.round(this[side] * devicePixelRatio * zoom)
      if (canvas[side] !== pixels) canvas[side] = pixels
    }
    const most = (this.most = Math.max(road.lanes, ...inOrder(road, "lanes").map(({lanes}) => lanes)))
    const room = Math.max(this.height - TOP - FOOT, 12)
    this.scale = (this.width - 2 * SIDE) / road.length
    this.lane = Math.min(room / most, WIDEST_LANE)
    this.kerb = TOP + (room + most * this.lane) / 2
    this.slip = clamp(this.width / 8, 60, 130)
  }

  /** Where the two rows of markers begin. */
  get top() {
    return this.kerb - this.most * this.lane - TOP
  }

  left(x) {
    return SIDE + x * this.scale
  }

  /** The far edge of the road as [pixel, lanes], with a short slant even for a sharp step. @param {Road} road */
  outline(road) {
    const points = [[0, road.lanes]]
    for (const {at, end, lanes} of inOrder(road, "lanes")) {
      const [from, before] = points[points.length - 1]
      const [lead, lag] = end > at ? [0, 0] : lanes < before ? [12, 0] : [0, 12]
      points.push([Math.max(from, this.left(at) - lead), before], [this.left(end) + lag, lanes])
    }
    return [...points, [this.width, points[points.length - 1][1]]]
  }

  /** @param {Road} road @param {Moment} [moment] */
  draw(road, moment) {
    const {pen, look, kerb, lane} = this
    const fineness = devicePixelRatio * this.zoom
    pen.setTransform(fineness, 0, 0, fineness, 0, 0)
    pen.clearRect(0, 0, this.width, this.height)
    pen.fillStyle = look.verge
    pen.fillRect(0, 0, this.width, this.height - 18)
    this.axis(road)
    for (const ramp of inOrder(road, "onramp", "offramp")) this.ramp(ramp)
    const edge = this.outline(road).map(([x, lanes]) => [x, kerb - lanes * lane])
    const surface = new Path2D(`M0 ${kerb}L${edge.join("L")}V${kerb}Z`)
    pen.fillStyle = look.asphalt
    pen.fill(surface)
    pen.save()
    pen.clip(surface)
    this.inTheirTime(inOrder(road, "slow", "limit"), moment, (zone) => this.zone(zone))
    for (let k = 1; k < this.most; k++) this.line([[0, kerb - k * lane], [this.width, kerb - k * lane]], look.line, 1, [9, 11])
    this.line(edge, look.asphalt, 7)
    this.line(edge.map(([x, y]) => [x, y + 2.5]), look.line, 1)
    const gaps = inOrder(road, "onramp", "offramp").map(({kind, at}) => this.left(at) - (kind === "onramp" ? 0.45 * this.slip : 0))
    this.line([[0, kerb - 2.5], [this.width, kerb - 2.5]], look.line, 1)
    for (const x of gaps) this.line([[x, kerb - 2.5], [x + 0.45 * this.slip, kerb - 2.5]], look.asphalt, 3, [5, 4])
    for (const {kind, name, at} of inOrder(road, "signal", "detector")) {
      const color = kind === "detector" ? "#e099c3" : moment?.isRed(name) ? RED : GREEN
      this.line([[this.left(at) + 1.5, 0], [this.left(at) + 1.5, kerb]], color, 3, kind === "detector" ? [5, 2] : [])
    }
    pen.restore()
    if (moment) this.traffic(moment)
    this.inTheirTime(inOrder(road, "block"), moment, (blockage) => this.barrier(blockage, road))
  }

  /** What holds only for a while is faint at other times. @param {Item[]} items @param {Moment | undefined} moment @param {(item: Item) => void} draw */
  inTheirTime(items, moment, draw) {
    for (const item of items) {
      const acts = !moment || item.timed === false || (item.begins <= moment.now && moment.now < item.begins + item.lasts)
      this.pen.globalAlpha = acts ? 1 : 0.25
      draw(item)
    }
    this.pen.globalAlpha = 1
  }

  /** A striped bar across the closed lanes, from the far edge. @param {Item} blockage @param {Road} road */
  barrier({at, open_lanes: open}, road) {
    const x = this.left(at)
    const lanes = this.outline(road).findLast(([from]) => from < x - 1)?.[1] ?? road.lanes
    const bar = [lanes, Math.min(open, lanes)].map((lane) => [x, this.kerb - lane * this.lane])
    this.line(bar, this.look.line, 8)
    this.line(bar, RED, 8, [5, 5])
  }

  line(points, color, width, dash = /** @type {number[]} */ ([])) {
    Object.assign(this.pen, {strokeStyle: color, lineWidth: width, lineJoin: "round"})
    this.pen.setLineDash(dash)
    this.pen.stroke(new Path2D(`M${points.join("L")}`))
  }

  text(text, x, y, color, weight = 400, ground = "") {
    const {pen} = this
    Object.assign(pen, {font: `${weight} 12px system-ui, sans-serif`, textAlign: "center", textBaseline: "middle"})
    const half = pen.measureText(text).width / 2 + 4
    const middle = clamp(x, half, this.width - half)
    if (ground) {
      pen.fillStyle = ground
      pen.fillRect(middle - half, y - 9, 2 * half, 17)
    }
    pen.fillStyle = color
    pen.fillText(text, middle, y)
  }

  /** @param {Road} road */
  axis({length, axis: [factor, unit] = [1, "m"]}) {
    const least = (90 * factor) / this.scale
    const step = [1, 2, 5, 10].map((m) => m * 10 ** Math.floor(Math.log10(least))).find((each) => each >= least) ?? length
    for (let k = 0; k * step <= length * factor * (1 + 1e-9); k++) {
      const x = (k * step) / factor
      this.line([[this.left(x), this.height - 21], [this.left(x), this.height - 15]], this.look.muted, 1)
      this.text(`${(k * step).toLocaleString("en")} ${unit}`, this.left(x), this.height - 8, this.look.muted)
    }
  }

  /** The point of a ramp that is `away` pixels from where it meets the road. @param {Item} ramp */
  onRamp({kind, at}, away) {
    const share = clamp(away / (0.75 * this.slip), 0, 1)
    const drop = share * share * (3 - 2 * share) * (this.lane / 2 + 18)
    return [this.left(at) + (kind === "onramp" ? -away : away), this.kerb - this.lane / 2 + drop]
  }

  /** @param {Item} ramp */
  ramp(ramp) {
    const points = Array.from({length: 25}, (_, i) => this.onRamp(ramp, (1.3 * this.slip * i) / 24))
    const wide = Math.min(this.lane, 18)
    for (const [color, width] of [[this.look.asphalt, wide], [this.look.line, wide - 3], [this.look.asphalt, wide - 5]]) {
      this.line(points, color, width)
    }
    const [x, y] = this.onRamp(ramp, 0.6 * this.slip)
    if (ramp.metered) this.line([[x, y - wide / 2], [x, y + wide / 2]], AMBER, 3)
  }

  /** Chevrons for a slow zone, and a tint between two lines for a limit. @param {Item} zone */
  zone({kind, at, end}) {
    const {pen, kerb} = this
    const [from, to] = [this.left(at), this.left(end)]
    pen.fillStyle = kind === "slow" ? "#c9860055" : "#ffffff24"
    pen.fillRect(from, 0, to - from, kerb)
    for (const x of [from, to]) this.line([[x, 0], [x, kerb]], kind === "slow" ? AMBER : this.look.line, 1.5)
    if (kind !== "slow") return
    for (let x = from + 8; x < to - 12; x += 22) {
      for (let y = kerb - this.lane / 2; y > this.top + TOP; y -= this.lane) this.line([[x, y - 5], [x + 5, y], [x, y + 5]], "#f0c23c66", 1.5)
    }
  }

  /** @param {Moment} moment */
  traffic({fleet, frame, gap, every, colors, waiting}) {
    const long = clamp(0.88 * gap * this.scale, 5, 0.9 * this.lane)
    const size = [long, clamp(0.62 * long, 5, 0.5 * this.lane)]
    const color = (speed) => colors[Math.round(clamp(speed / fleet.stride, 0, 1) * (colors.length - 1))]
    const room = Math.min(48, this.width / 16) / this.scale
    for (const car of fleet.cars) {
      if (frame < car.joins || frame > car.first + car.x.length + 8) continue
      const x = fleet.position(car, frame)
      const place = (at) =>
        car.to && at > car.to.at
          ? this.onRamp(car.to, (at - car.to.at) * this.scale)
          : [this.left(at), this.kerb - (fleet.lane(car, at, room) + 0.5) * this.lane]
      const gone = car.to ? (x - car.to.at) * this.scale > 1.3 * this.slip : this.left(x) > this.width + long
      if (!gone) this.car(place(x), place(x - long / this.scale), size, color(fleet.speed(car, frame)))
    }
    const label = (name, x, y) => {
      const count = Math.round(waiting(name))
      if (count > 0) this.text(`${count.toLocaleString("en")} waiting`, x, y, this.look.ink, 600, this.look.verge)
    }
    label("", 0, this.kerb - (fleet.road.lanes * this.lane) / 2)
    for (const ramp of inOrder(fleet.road, "onramp")) {
      const coming = fleet.cars.filter(({from, joins}) => from === ramp && joins > frame).sort((a, b) => a.joins - b.joins)
      for (const [k, car] of coming.entries()) {
        const rolling = (car.joins - frame) * 0.6 * fleet.stride * this.scale
        const standing = k + 0.5 < waiting(ramp.name) / every ? 0.6 * this.slip + 3 + 1.25 * long * k : Infinity
        const away = Math.min(rolling, standing)
        if (away + long > 1.3 * this.slip) break
        this.car(this.onRamp(ramp, away), this.onRamp(ramp, away + long), size, color(standing < rolling ? 0 : 0.6 * fleet.stride))
      }
      label(ramp.name, this.left(ramp.at) + 8, this.kerb + 18)
    }
  }

  /** @param {number[]} front @param {number[]} back @param {number[]} size @param {string} color */
  car([x, y], [backX, backY], [long, wide], color) {
    const {pen} = this
    pen.save()
    pen.translate(x, y)
    pen.rotate(Math.atan2(y - backY, x - backX))
    Object.assign(pen, {fillStyle: color, strokeStyle: "#ffffffd0", lineWidth: 1.2})
    pen.setLineDash([])
    pen.beginPath()
    pen.roundRect(-long, -wide / 2, long, wide, wide / 3)
    if (long > 7) pen.stroke()
    pen.fill()
    pen.fillStyle = "#101820b0"
    if (long > 8) pen.fillRect(-0.42 * long, -0.36 * wide, 0.17 * long, 0.72 * wide)
    pen.restore()
  }
}
