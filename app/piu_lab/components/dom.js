// Small tools for the page. Text always enters as text, never as markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown>} properties
 * @param {...(Node | string | false | null | undefined | (Node | string)[])} children
 */
export function element(tag, properties = {}, ...children) {
  const node = document.createElement(tag)
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-") || name === "role") node.setAttribute(name, String(value))
    else node[name] = value
  }
  for (const child of children.flat()) if (child) node.append(child)
  return node
}

/**
 * Make `nodes` the children of `parent`. Those that stay are not moved, so they keep the focus,
 * and a slider among them its drag.
 * @param {Element} parent
 * @param {Element[]} nodes
 */
export function place(parent, nodes) {
  for (const child of [...parent.children]) if (!nodes.includes(child)) child.remove()
  nodes.forEach((node, i) => parent.children[i] === node || parent.insertBefore(node, parent.children[i] ?? null))
}

/**
 * Opens at once, and leaves nothing behind.
 * @param {Element} parent
 * @param {string} title
 * @param {Node} body
 * @param {...(Node | null)} buttons
 */
export function dialog(parent, title, body, ...buttons) {
  const close = element("button", {className: "plain", onclick: () => node.close()}, "Close")
  const footer = element("footer", {}, ...buttons, close)
  const node = element("dialog", {"aria-label": title, onclose: () => node.remove()}, element("h2", {}, title), body, footer)
  parent.append(node)
  node.showModal()
  return node
}

/** @param {string} name @param {BlobPart} content */
export function download(name, content) {
  const type = {svg: "image/svg+xml", pdf: "application/pdf", png: "image/png"}[name.split(".").pop() ?? ""]
  const href = URL.createObjectURL(new Blob([content], {type: type ?? "application/octet-stream"}))
  element("a", {href, download: name}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60000)
}

/**
 * Where an event began, inside whatever shadow roots.
 * @param {Event} event
 */
export function origin(event) {
  const [first] = event.composedPath()
  return first instanceof Element ? first : document.body
}

/**
 * "λ_eq" with its subscript, and "λ₁_HJ" with a superscript.
 * @param {string} text
 */
export function scripted(text) {
  const parts = text.split(/(?<=[α-ω₁₂])_([A-Za-z]+)/)
  return parts.map((part, i) =>
    i % 2 === 0 ? part : element(/[₁₂]$/.test(parts[i - 1]) ? "sup" : "sub", {}, part),
  )
}

const UNIT = String.raw` (?:km/h|mph|veh/km|veh/mi|veh/h|veh|1/s|km|min|mi|ft|m|s)\b`
const NUMBER = String.raw`−?\d[\d.,]*`
const AMOUNT = new RegExp(String.raw`((?:\b\w|[α-ω]) [=≤≥<>] ${NUMBER}(?:${UNIT})?|${NUMBER}${UNIT})`)

/**
 * Lets no line end inside "ρ = 78 veh/km". The text stays as it is, for those who copy it.
 * @template {Node} Prose
 * @param {Prose} node
 */
export function unbroken(node) {
  for (const child of [...node.childNodes]) {
    if (child instanceof Text) {
      const parts = child.data.split(AMOUNT)
      child.replaceWith(...parts.map((part, i) => (i % 2 ? element("span", {className: "amount"}, part) : part)))
    } else unbroken(child)
  }
  return node
}

/** @param {number} value */
export function shortNumber(value, digits = 5) {
  const size = Math.abs(value)
  if (size >= 10 ** digits && size < 1e9) return String(Math.round(value))
  const rounded = Number(value.toPrecision(digits))
  return size !== 0 && (size < 1e-4 || size >= 1e9) ? rounded.toExponential() : String(rounded)
}
