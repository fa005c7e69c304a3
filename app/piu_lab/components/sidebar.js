// Puts the widgets into their groups, and gives each a tooltip and a line for a refusal.
import {Channel} from "piu_lab/components/channel.js"
import {element, origin, place, scripted} from "piu_lab/components/dom.js"
import {takeMathJax, typeset} from "piu_lab/components/math.js"

/** @typedef {{key: string, kind: string, label: string, help: string, latex: string, remark: string, within: string}} Row */
/** @typedef {{title: string, folded: boolean, rows: Row[]}} Group */

const TOOLTIP_MS = 500

class Sidebar {
  /** @param {Context} context */
  constructor(context) {
    this.model = context.model
    this.channel = new Channel(context, takeMathJax)
    /** @type {Map<string, HTMLElement>} The rows and groups, which outlast a change of the others. */
    this.nodes = new Map()
    this.above = element("div", {id: "above"})
    this.controls = element("div", {id: "controls", role: "group", "aria-label": "Controls"})
    this.tooltip = element("div", {role: "tooltip", popover: "manual"})
    this.channel.request("hello")
    context.el.append(this.above, this.controls, this.tooltip)
    this.controls.addEventListener("keydown", (event) => {
      const box = origin(event)
      if (event.key !== "Enter" || event.shiftKey || !box.matches("textarea")) return
      event.preventDefault() // Enter takes the text, and Shift+Enter begins a line
      box.dispatchEvent(new Event("change"))
    })
  }

  /** @param {string} key @param {() => HTMLElement} make */
  kept(key, make) {
    const node = this.nodes.get(key) ?? make()
    this.nodes.set(key, node)
    return node
  }

  arrange() {
    /** @type {Group[]} */
    const groups = this.model.groups
    const [above, widgets] = [this.model.get_child("above"), this.model.get_child("widgets")]
    // Panel builds new widgets a moment after it announces them, and then calls again.
    if (!above.every((node) => node !== undefined) || !widgets.every((node) => node !== undefined)) return
    place(this.above, above)
    const wanted = this.controls.querySelector("[data-key=':Edit this formula']:focus-within")
    const sections = groups.map(({title, folded, rows}) => {
      const heading = title ? [this.kept(`title ${folded} ${title}`, () => element(folded ? "summary" : "h2", {}, title))] : []
      const section = this.kept(`group ${folded} ${title || rows[0].key}`, () =>
        folded ? element("details", {ontoggle: () => this.channel.request("unfold", {title})}) : element("section"))
      place(section, [...heading, ...rows.map((row) => this.row(row, ["Math", "Line"].includes(row.kind) ? undefined : widgets.shift()))])
      return section
    })
    place(this.controls, sections)
    if (wanted && !wanted.isConnected) this.focus("closure.formula")
    this.mark()
    if (this.model.unfinished) this.channel.request("more", {}, "more")
  }

  /** @param {Row} row @param {HTMLElement | undefined} widget */
  row({key, kind, label, help, latex, remark, within}, widget) {
    const node = this.kept(`row ${key}`, () => this.withTooltip(element("div", {"data-key": key})))
    node.className = `control ${kind}${label.length > 15 ? " long" : ""}${remark ? " changed" : ""}`
    // Two groups may have controls of one name.
    const twice = this.model.groups.flatMap(({rows}) => rows).filter((other) => other.label === label).length > 1
    node.dataset.note = [twice && within.split(":")[0], remark].filter(Boolean).join(" · ")
    node.dataset.help = help
    const name = kind === "CheckBoxGroup" ? [this.kept(`name ${key}`, () => element("p", {className: "name"}, label))] : []
    const shown = widget ?? (kind === "Line"
      ? this.kept(`line ${label}`, () => element("p", {className: "instead"}, label))
      : typeset(this.kept(`math ${key}`, () => element("div")), latex, this.channel))
    // Bokeh does not tie a checkbox to its label.
    if (kind === "Checkbox") requestAnimationFrame(() => widget?.shadowRoot?.querySelector("input")?.setAttribute("aria-label", label))
    place(node, [...name, shown, this.kept(`why ${key}`, () => element("p", {className: "why", role: "alert"}))])
    return node
  }

  mark() {
    const {refused, asking} = this.model
    const reasons = new Map(refused instanceof Map ? refused : Object.entries(refused))
    for (const node of this.controls.querySelectorAll(".control")) {
      const key = node.getAttribute("data-key") ?? ""
      const [why, reason] = [node.lastChild, reasons.get(key) ?? ""]
      if (why && why.textContent !== reason) why.textContent = reason
      node.classList.toggle("refused", Boolean(reason))
      node.classList.toggle("asking", key === asking)
    }
    const asked = this.nodes.get(`row ${asking}`)?.firstElementChild
    if (asked && asked !== this.asked) this.focus(asking)
    this.asked = asked
  }

  /** @param {string} key */
  focus(key) {
    const input = () => this.nodes.get(`row ${key}`)?.firstElementChild?.shadowRoot?.querySelector("select, input, textarea")
    requestAnimationFrame(() => /** @type {HTMLElement | null | undefined} */ (input())?.focus())
  }

  /** @param {HTMLElement} node */
  withTooltip(node) {
    const {tooltip} = this
    let timer = 0
    const show = () => {
      if (!node.checkVisibility() || !node.dataset.help) return
      tooltip.replaceChildren(...scripted(node.dataset.help))
      tooltip.togglePopover(true)
      const box = node.getBoundingClientRect()
      const beside = this.controls.getBoundingClientRect().right + 14
      const fits = beside + tooltip.offsetWidth < innerWidth
      const top = fits ? box.top - 4 : box.top - tooltip.offsetHeight - 6
      tooltip.style.left = `${fits ? beside : 12}px`
      tooltip.style.top = `${Math.max(4, Math.min(top, innerHeight - tooltip.offsetHeight - 4))}px`
    }
    const hide = () => {
      clearTimeout(timer)
      tooltip.togglePopover(false)
    }
    const soon = () => {
      hide()
      timer = setTimeout(show, TOOLTIP_MS)
    }
    node.addEventListener("pointerenter", (event) => event.buttons || soon())
    // The tooltip of a control that is asked for would cover the question.
    node.addEventListener("focusin", (event) => !node.matches(".asking") && origin(event).matches(":focus-visible:not([type=text], textarea)") && soon())
    node.addEventListener("click", (event) => origin(event).closest(".name, label[for]") && show())
    for (const name of ["pointerleave", "pointerdown", "focusout", "input", "keydown"]) node.addEventListener(name, hide)
    return node
  }
}

/** @param {Context} context */
export function render(context) {
  const sidebar = new Sidebar(context)
  const {model} = context
  model.on(["above", "widgets"], () => sidebar.arrange())
  model.on("groups", () => queueMicrotask(() => sidebar.arrange())) // after the widgets of the same patch
  model.on(["refused", "asking"], () => sidebar.mark())
  sidebar.arrange()
}
