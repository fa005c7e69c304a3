// Whether the server answers, and what the visitor has set that it has not yet heard of.
import {origin} from "piu_lab/components/dom.js"
import {toast} from "piu_lab/shell/dialogs.js"

const ROOT = document.documentElement
// In seconds. They are counted by a timer's ticks, so that a busy or sleeping tab blames no server.
const SILENT = 3
const GIVEN_UP = 20
const TYPING_MS = 2000
const STAYS = "Your settings and files are kept, and the page returns when the server does."

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds))

async function serverIsUp() {
  const probe = [...document.scripts].find(({src}) => src.includes("/bokeh."))?.src ?? location.href
  const response = await fetch(probe, {method: "HEAD", cache: "no-store", signal: AbortSignal.timeout(5000)}).catch(() => null)
  return Boolean(response?.ok)
}

/** @param {Event} event */
function controlOf(event) {
  return /** @type {Element | undefined} */ (event.composedPath().find((node) => node instanceof Element && node.matches(".control[data-key]")))
}

/** What a control shows: the text in its box, or else its widget's value. @param {Element} control */
function shownBy(control) {
  const widget = control.querySelector(":scope > div")
  const box = widget?.shadowRoot?.querySelector("[type=text], textarea")
  if (box) return box["value"]
  const model = [...Bokeh.index.all_views()].find(({el}) => el === widget)?.model
  return model?.active ?? model?.value
}

export class Connection {
  /** @param {Context} context @param {() => void} comeBack loads the page again */
  constructor({model, view}, comeBack) {
    this.model = model
    this.comeBack = comeBack
    this.ticks = this.typedAt = this.timer = 0
    this.uploading = false
    /** @type {{id: string, sent: number} | null} */
    this.ping = null
    /** @type {Map<string, {value: () => any, since: number}>} Unheard edits by key, the oldest first. */
    this.edits = new Map()
    model.on("msg:custom", ({json}) => this.ping && json.includes(this.ping.id) && this.answered(this.ping.sent))
    view.model.document.on_event("connection_lost", () => this.lost())
    addEventListener("input", (event) => this.edited(event), true)
    addEventListener("focusout", () => this.entered(), true)
    addEventListener("keydown", ({key}) => key === "Enter" && this.entered(), true)
  }

  watch() {
    this.timer = setInterval(() => document.hidden || this.tick(), 1000)
  }

  /** @returns {{key: string, value: any}[]} */
  get unheard() {
    return [...this.edits].map(([key, {value}]) => ({key, value: value()})).filter(({value}) => value !== undefined)
  }

  /** @param {string} key @param {() => any} value @param {boolean} entered whether it is on its way to the server */
  note(key, value, entered) {
    this.edits.delete(key)
    this.edits.set(key, {value, since: entered ? performance.now() : Infinity})
  }

  /** @param {Event} event */
  edited(event) {
    const [input, control] = [origin(event), controlOf(event)]
    this.typedAt = performance.now()
    if (input.id === "units") this.note(":units", () => input["value"], true)
    else if (control && !input.matches("[type=file]")) {
      this.note(control.getAttribute("data-key") ?? "", () => shownBy(control), !input.matches("[type=text], textarea"))
    }
  }

  entered() {
    for (const [key, edit] of this.edits) if (key !== ":file") edit.since = Math.min(edit.since, performance.now())
  }

  /** The server has dealt with all that was sent before this moment. @param {number} moment */
  answered(moment) {
    for (const [key, {since}] of this.edits) if (since < moment) this.edits.delete(key)
    this.ping = null
    this.ticks = 0
    if (!ROOT.classList.contains("lost")) this.say("")
  }

  async tick() {
    this.ticks++
    if (!this.ping) {
      this.ping = {id: Math.random().toString(36), sent: performance.now()}
      this.ticks = 0
      this.model.send_msg(JSON.stringify({action: "ping", arguments: {}, id: this.ping.id}))
    } else if (this.ticks === SILENT) {
      this.say(`The server is not answering. ${STAYS}`)
    } else if (this.ticks % GIVEN_UP === 0 && !this.uploading && (await serverIsUp())) {
      await pause(1000 * SILENT)
      if (this.ticks >= GIVEN_UP) this.lost() // the socket died without a word
    }
  }

  /** @param {string} text */
  say(text) {
    this.notice?.remove()
    this.notice = text ? toast(text) : null
    ROOT.classList.toggle("silent", Boolean(text))
  }

  async lost() {
    if (ROOT.classList.contains("lost")) return
    ROOT.classList.add("lost")
    clearInterval(this.timer)
    this.say(`The connection is lost. ${STAYS}`)
    let wait = 1000
    do {
      await pause(wait)
      wait = Math.min(1.5 * wait, 10000)
    } while (performance.now() - this.typedAt < TYPING_MS || !(await serverIsUp()))
    this.comeBack()
  }
}
