// The tab as a whole: the header's tabs and theme, the address, and what is kept over a reload.
import {Channel} from "piu_lab/components/channel.js"
import {download, element, origin} from "piu_lab/components/dom.js"
import {askForScenario, briefToast, copyLink, showText, toast} from "piu_lab/shell/dialogs.js"
import {Help} from "piu_lab/shell/help.js"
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
    // A frame in course notes starts from its own link, and leaves this tab's memory alone.
    this.memory = {links: {}, ...(!this.embedded && recall("sessionStorage", "piu-memory"))}
    this.channel = new Channel(context, (message) => this.receive(message))
    this.tabs = [...document.querySelectorAll("nav button")]
    this.units = /** @type {HTMLSelectElement} */ (document.getElementById("units"))
    this.help = new Help((name) => this.channel.request("help", {name}))
    const page = context.view.model.document
    page.on_event("connection_lost", () => this.reconnect())
    this.listen()
    // Until Panel has heard that the document is ready, it takes any change to be part of it already.
    const greet = () => this.channel.request("hello", {link: this.given, memory: this.memory, dark: this.dark, framed: this.embedded})
    if (page.is_idle) greet()
    else page.idle.connect(() => this.page || this.channel.underWay || queueMicrotask(greet))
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
    if ("ack" in message && this.channel.idle) this.following = false
    if (message.link) this.memory.links[this.page] = this.link = message.link
    const kept = ["shared", "formula", "lesson"].filter((key) => key in message)
    for (const key of kept) this.memory[key] = message[key]
    if (kept.length || message.link) this.saveSoon()
    if (message.reload) this.reload()
    if (message.download) download(message.download.name, message.download.content)
    if (message.help) this.help.show(message.help)
    if (message.text) showText(message.text)
    if (message.toast) briefToast(message.toast)
    if (message.ask_file) askForScenario(message.ask_file, (content) => this.channel.request("file", {content}))
    if (message.share === "link") copyLink(this.address())
    if (message.share === "embed") {
      const frame = element("iframe", {src: this.address(true), width: "100%", height: "720", title: document.title})
      showText({title: "A frame for course notes", body: frame.outerHTML})
    }
  }

  /** @param {string} page */
  enter(page) {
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

  reload() {
    this.save()
    location.reload()
  }

  async reconnect() {
    if (ROOT.classList.contains("lost")) return
    ROOT.classList.add("lost")
    this.save()
    toast("The connection is lost. Your settings are kept, and the page returns when the server does.")
    const probe = [...document.scripts].find(({src}) => src.includes("/bokeh."))?.src ?? location.href
    for (let wait = 1000; ; wait = Math.min(1.5 * wait, 10000)) {
      await new Promise((resolve) => setTimeout(resolve, wait))
      const response = await fetch(probe, {method: "HEAD", cache: "no-store"}).catch(() => null)
      if (response?.ok) return this.reload()
    }
  }
}

/** @param {Context} context */
export function render(context) {
  context.view.browser ??= new Browser(context)
}
