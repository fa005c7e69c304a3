// The cars of a run: where each is at any time, and in which lane.
// The model has one stream for all lanes, so the lanes are dealt out here, for the eye alone.

/**
 * @typedef {{name: string, kind: string, at: number, end: number, [setting: string]: any}} Item
 * @typedef {{length: number, lanes: number, items: Item[], axis?: [number, string]}} Road
 * @typedef {{x: Float32Array, first: number, from?: Item, to?: Item, joins: number, lanes: number[]}} Car
 */

/** @param {Road} road @param {string[]} kinds */
export function inOrder(road, ...kinds) {
  return road.items.filter(({kind}) => kinds.includes(kind)).sort((a, b) => a.at - b.at)
}

export const clamp = (value, lo, hi) => Math.min(Math.max(value, lo), hi)

export class Fleet {
  /**
   * @param {Record<string, any>} columns Each car's positions in turn, its first frame and how many it has.
   * @param {Road} road
   * @param {number} stride The metres that a free car drives in a frame.
   */
  constructor({x, first, frames}, road, stride, last) {
    this.road = road
    this.stride = stride
    /** @type {Car[]} */
    this.cars = []
    const [entries, exits] = [inOrder(road, "onramp"), inOrder(road, "offramp")]
    for (let i = 0, used = 0; i < first.length; used += frames[i++]) {
      if (!frames[i]) continue
      const path = x.subarray(used, used + frames[i])
      const [start, end] = [path[0], path[path.length - 1]]
      const from = first[i] ? entries.findLast(({at}) => at - stride / 2 <= start && start <= at + 1.5 * stride) : undefined
      const to = first[i] + frames[i] <= last ? exits.find(({at}) => at - 1.5 * stride <= end && end <= at + stride / 2) : undefined
      const car = {x: path, first: first[i], from, to, joins: 0, lanes: []}
      car.joins = first[i] - clamp((start - (from?.at ?? 0)) / Math.max(this.speed(car, car.first), 1e-9), 0, 1)
      this.cars.push(car)
    }
    this.cuts = inOrder(road, "lanes", "onramp")
    this.deal()
  }

  /** In metres a frame. @param {Car} car @param {number} frame */
  speed({x, first}, frame) {
    const k = clamp(Math.floor(frame - first), 0, x.length - 2)
    return x.length > 1 ? x[k + 1] - x[k] : this.stride
  }

  /** Before its first frame and after its last, a car keeps its speed. @param {Car} car @param {number} frame */
  position(car, frame) {
    const k = clamp(Math.floor(frame - car.first), 0, car.x.length - 1)
    return car.x[k] + (frame - car.first - k) * this.speed(car, frame)
  }

  // On each stretch a car keeps its lane if it can, unless another has been free for longer.
  deal() {
    let {lanes} = this.road
    for (const [stretch, cut] of [undefined, ...this.cuts].entries()) {
      const [start, before] = [cut?.at ?? 0, lanes]
      lanes = cut?.kind === "lanes" ? cut.lanes : lanes
      const passing = (car) => {
        const k = car.x.findIndex((x) => x >= start)
        if (k < 0) return car.first + car.x.length
        if (k > 0) return car.first + k - (car.x[k] - start) / (car.x[k] - car.x[k - 1])
        return car.first ? car.joins : start - car.x[0]
      }
      const used = Array.from({length: lanes}, (_, lane) => lane - lanes)
      const queue = this.cars.filter(({from}) => (from?.at ?? 0) <= start).map((car) => ({car, t: passing(car)}))
      queue.sort((a, b) => a.t - b.t).forEach(({car}, turn) => {
        const own = car.lanes[stretch - 1] ?? (car.from ? 0 : lanes)
        const stays = own < lanes && lanes <= before && (lanes === 1 || used[own] < turn - 1 || car.from === cut)
        car.lanes[stretch] = stays ? own : used.indexOf(Math.min(...used))
        used[car.lanes[stretch]] = turn
      })
    }
  }

  /** Counted from the kerb, and fractional while the car pulls over within `room` metres. @param {Car} car */
  lane(car, x, room) {
    let lane = car.lanes.find((each) => each !== undefined) ?? 0
    this.cuts.forEach((cut, i) => {
      const next = car.lanes[i + 1] ?? lane
      // A lane that ends is left before its end, and a new one is entered after its start.
      const done = next > lane && cut.kind === "lanes" ? x - cut.end : x - (cut.at + cut.end) / 2 + room
      lane += (next - lane) * clamp(done / room, 0, 1)
    })
    return car.to ? lane * clamp((car.to.at - x) / (2 * room), 0, 1) : lane
  }
}
