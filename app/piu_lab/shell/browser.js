// The tab as a whole: the header's tabs and theme, the address, and what is kept over a reload.
import {Channel} from "piu_lab/components/channel.js"
import {download, element, origin} from "piu_lab/components/dom.js"
import {sendFile} from "piu_lab/components/upload.js"
import {Connection} from "piu_lab/shell/connection.js"
import {askForPaper, askForScenario, briefToast, copyLink, showText, toast} from "piu_lab/shell/dialogs.js"
import {Help} from "piu_lab/shell/help.js"
import {Files} from "piu_lab/shell/keeping.js"
import {enliven} from "piu_lab/shell/menus.js"

const ROOT = document.documentElement
const STEPS = ["undo", "redo"]
const SAVE_MS = 250
const LONGEST_LINK = 30000 // more than Python reads, so that it says so, and less than a message may hold

/** Storage may be refused, for one in a frame of another site. @param {"localStorage" | "sessionStorage"} store @param {string} key */
function recall(store, key) {
  try {
    return JSON.parse(window[store].getItem(key) ?? "null")
  } catch {
    return null
  }
}

/** @param {"localStorage" | "sessionStorage"} store @param {string} key @param {string} text */
function remember(store, key, text) {
  try {
    window[store].setItem(key, text)
  } catch {
    // Then nothing is remembered.
  }
}

class Browser {
  /** @param {Context} context */
  constructor(context) {
    this.page = this.link = ""
    this.following = false // the address, which has just changed
    this.typing = false
    this.embedded = ROOT.classList.contains("embed")
    this.handed = history.state?.handed ?? {} // by the page before, if that had lost its server
    // A frame in course notes starts from its own link, and leaves this tab's memory alone.
    this.memory = {links: {}, ...(this.handed.memory ?? (!this.embedded && recall("sessionStorage", "piu-memory")))}
    this.files = new Files(!this.embedded)
    this.connection = new Connection(context, () => this.reload())
    this.whenIdle = () => {}
    /** @type {Promise<void> | null} */
    this.greeting = null
    this.channel = new Channel(context, (message) => this.receive(message))
    this.tabs = [...document.querySelectorAll("nav button")]
    this.units = /** @type {HTMLSelectElement} */ (document.getElementById("units"))
    this.help = new Help((name) => this.channel.request("help", {name}))
    const page = context.view.model.document
    this.listen()
    // Until Panel has heard that the document is ready, it takes any change to be part of it already.
    const greet = () => (this.greeting ??= this.greet())
    if (page.is_idle) greet()
    else page.idle.connect(() => queueMicrotask(greet))
  }

  /** Give a new session all that the one before had: its files first, so that no page misses them. */
  async greet() {
    const {edits = [], ticket} = this.handed
    const {past = [], future = [], kept, ...memory} = this.memory
    const keys = this.fileKeys(edits)
    /** @param {string} action @returns {Promise<void>} */
    const ask = (action, args = {}) =>
      new Promise((resolve) => {
        this.whenIdle = resolve
        this.channel.request(action, args)
      })
    if (keys.length) await this.files.recover(keys, ticket)
    for (const file of this.files.known.values()) {
      const notice = toast(`Sending ${file.name} again…`)
      await sendFile([file], ask, () => true)
      notice.remove()
    }
    this.channel.request("hello", {link: this.given, memory, dark: this.dark, framed: this.embedded})
    if (keys.length || past.length || future.length || edits.length) this.channel.request("resumed", {memory: {past, future, kept}, edits})
    if (history.state?.handed) history.replaceState(null, "")
    this.connection.watch()
  }

  /** Of the files that the server holds, or was being sent. @param {{key: string, value: any}[]} edits */
  fileKeys(edits = []) {
    const held = Object.values(this.memory.files ?? {}).map(([key]) => key)
    return [...held, ...edits.filter(({key}) => key === ":file").map(({value}) => value)]
  }

  get dark() {
    return ROOT.dataset.theme === "dark"
  }

  get given() {
    const query = location.hash.slice(1) || location.search.slice(1)
    return query.slice(0, LONGEST_LINK).split("&").filter((part) => !/^(embed(=|$)|bokeh-|$)/.test(part)).join("&")
  }

  listen() {
    for (const tab of this.tabs) {
      tab.addEventListener("click", () => {
        const name = tab.getAttribute("data-page")
        if (this.page && name !== this.page) this.channel.request("show", {name})
      })
    }
    document.getElementById("theme")?.addEventListener("click", () => {
      ROOT.dataset.theme = this.dark ? "light" : "dark"
      remember("localStorage", "piu-theme", ROOT.dataset.theme)
      this.channel.request("theme", {dark: this.dark})
    })
    this.units.addEventListener("change", () => this.channel.request("units", {units: this.units.value}))
    document.getElementById("help")?.addEventListener("click", () => this.help.ask(`pages/${this.page}.md`))
    for (const step of STEPS) document.getElementById(step)?.addEventListener("click", () => this.channel.request(step))
    enliven((menu, item) => this.page && this.channel.request("choose", {menu, item}))
    addEventListener("piu-enlarged", (event) => ROOT.classList.toggle("one-plot", event["detail"]))
    addEventListener("hashchange", () => {
      if (!this.given) return
      this.following = true
      this.channel.request("link", {link: this.given})
      this.saveSoon() // a link is written out whole, also if it changes nothing
    })
    // A box has its own Undo only while it holds text that has not been entered.
    addEventListener("input", (event) => (this.typing = origin(event).matches("[type=text], textarea")))
    addEventListener("focusout", () => (this.typing = false))
    addEventListener("keydown", (event) => {
      if (event.key === "Enter") this.typing = false
      const key = (event.ctrlKey || event.metaKey) && event.key.toLowerCase()
      if ((key !== "z" && key !== "y") || this.typing) return
      event.preventDefault()
      this.channel.request(key === "y" || event.shiftKey ? "redo" : "undo")
    })
    addEventListener("piu-upload", (event) => {
      const {file, sending} = event["detail"]
      const key = this.files.add(file)
      this.connection.uploading = sending
      if (sending) return this.connection.note(":file", () => key, false)
      this.connection.edits.delete(":file")
      this.files.store(this.fileKeys())
    })
    // Left to itself, the browser would open a dropped file in place of the lab.
    for (const name of ["dragover", "drop"]) {
      addEventListener(name, (event) => origin(event).matches("input, textarea") || event.preventDefault())
    }
    if (!this.embedded) addEventListener("piu-drawn", () => this.offerLesson(), {once: true})
  }

  /** @param {Record<string, any>} message */
  receive(message) {
    if (message.page) this.enter(message.page)
    if ("lesson" in message) ROOT.classList.toggle("in-lesson", Boolean(message.lesson))
    for (const step of STEPS) if (step in message) document.getElementById(step)?.toggleAttribute("disabled", !message[step])
    if (message.systems) {
      for (const option of this.units.options) option.disabled = !message.systems.includes(option.value)
      this.units.disabled = !message.systems.length
    }
    if (message.units) this.units.value = message.units
    if ("ack" in message && this.channel.idle) {
      this.following = false
      this.whenIdle()
    }
    if (message.link) this.memory.links[this.page] = this.link = message.link
    const kept = ["shared", "formula", "lesson", "files"].filter((key) => key in message)
    for (const key of kept) this.memory[key] = message[key]
    if (message.files) this.files.store(this.fileKeys())
    Object.assign(this.memory.links, message.links)
    if (message.history) {
      const {past, future, needed} = message.history
      const known = {...this.memory.kept, ...message.history.new}
      Object.assign(this.memory, {past, future, kept: Object.fromEntries(needed.map((number) => [number, known[number]]))})
    }
    if (kept.length || message.link || message.links || message.history) this.saveSoon()
    if (message.reload) this.reload()
    if (message.download) download(message.download.name, message.download.content)
    if (message.help) this.help.show(message.help)
    if (message.text) showText(message.text)
    if (message.toast) briefToast(message.toast)
    if (message.ask_paper) askForPaper(message.ask_paper, (choice) => this.channel.request("paper", choice))
    if (message.ask_file) askForScenario(message.ask_file, (content) => this.channel.request("file", {content}))
    if (message.share === "link") copyLink(this.address())
    if (message.share === "embed") {
      const frame = element("iframe", {src: this.address(true), width: "100%", height: "720", title: document.title})
      showText({title: "A frame for course notes", body: frame.outerHTML})
    }
  }

  /** @param {string} page */
  enter(page) {
    this.connection.edits.clear() // they were for the page that is left
    if (this.page && !this.following && !this.embedded) {
      this.save()
      history.pushState(null, "") // so that Back returns to the page that is left, however that came about
    }
    this.page = ROOT.dataset.page = page
    for (const tab of this.tabs) {
      const current = tab.getAttribute("data-page") === page
      tab.setAttribute("aria-current", current ? "page" : "false")
      if (current) document.title = `${tab.textContent} · PIU Lab`
    }
  }

  offerLesson() {
    if (recall("localStorage", "piu-visited") || this.memory.lesson) return
    remember("localStorage", "piu-visited", "true")
    const offer = toast("New here? Why do jams travel backward?", ["Start the lesson", () => this.channel.request("lesson")], ["Not now", () => {}])
    addEventListener("input", () => offer.remove(), {once: true})
    document.querySelector("header")?.addEventListener("click", () => offer.remove(), {once: true})
  }

  address(embed = this.embedded) {
    return `${location.origin}${location.pathname}#${this.link}${embed ? "&embed=1" : ""}`
  }

  // Once a drag rests: saving would delay its repaints, and browsers limit how often it may be done.
  saveSoon() {
    clearTimeout(this.saving)
    this.saving = setTimeout(() => this.save(), SAVE_MS)
  }

  save() {
    if (!this.saving) return
    clearTimeout(this.saving)
    this.saving = 0
    if (this.link) history.replaceState(null, "", this.address())
    if (!this.embedded) remember("sessionStorage", "piu-memory", JSON.stringify(this.memory))
  }

  async reload() {
    const edits = this.connection.unheard
    const ticket = await this.files.handOver(this.fileKeys(edits))
    this.save()
    history.replaceState({handed: {memory: this.memory, edits, ticket}}, "")
    location.reload()
  }
}

/** @param {Context} context */
export function render(context) {
  context.view.browser ??= new Browser(context)
}
