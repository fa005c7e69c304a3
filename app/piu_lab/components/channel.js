// A component's requests to Python, one at a time, and Python's messages decoded.

const ARRAYS = {float64: Float64Array, float32: Float32Array, uint8: Uint8Array}

// All that one press of the mouse or of a key, or one dropped file, changes is one step to undo.
let gesture = 0
for (const name of ["pointerdown", "drop"]) addEventListener(name, () => gesture++, true)
addEventListener("keydown", (event) => event.repeat || gesture++, true)

/** @param {{json: string, buffer?: ArrayBuffer}} message */
function decode({json, buffer}) {
  return JSON.parse(json, (key, value) => {
    if (!value?.$array) return value
    const size = value.shape.reduce((a, b) => a * b, 1)
    const array = new ARRAYS[value.$array](...(size ? [buffer, value.offset, size] : []))
    return Object.assign(array, {shape: value.shape})
  })
}

/** @typedef {{action: string, arguments: object, topic: string, gesture: number, id?: string}} Request */

export class Channel {
  /**
   * @param {Context} context
   * @param {(message: Record<string, any>) => void} [receive] gets each acknowledgement too
   */
  constructor({model, view}, receive) {
    this.model = model
    /** @type {Request[]} */
    this.queue = []
    /** @type {Request | null} */
    this.underWay = null
    view.channel = this
    model.on("msg:custom", (encoded) => {
      const message = decode(encoded)
      if ("ack" in message && message.ack === this.underWay?.id) {
        this.underWay = null
        this.sendNext()
      }
      receive?.(message)
    })
  }

  get idle() {
    return this.underWay === null && this.queue.length === 0
  }

  /**
   * @param {string} action
   * @param {string} topic A request replaces the one before, if that is on the same topic and still waits.
   */
  request(action, args = {}, topic = "") {
    if (topic && this.queue.at(-1)?.topic === topic) this.queue.pop()
    this.queue.push({action, arguments: args, topic, gesture})
    this.sendNext()
  }

  /** @param {string} topic */
  awaits(topic) {
    return [this.underWay, ...this.queue].some((request) => request?.topic === topic)
  }

  sendNext() {
    const next = this.underWay === null && this.queue.shift()
    if (!next) return
    // One component may be on show in several places, and all of them hear each acknowledgement.
    this.underWay = {...next, id: Math.random().toString(36)}
    this.model.send_msg(JSON.stringify(this.underWay))
  }
}
