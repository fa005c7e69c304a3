// Toasts, dialogs and downloads.
import {dialog, download, element} from "piu_lab/components/dom.js"

export function toast(text, ...buttons) {
  const node = element("div", {className: "toast"}, element("span", {}, text))
  for (const [label, action] of buttons) {
    const onclick = () => {
      node.remove()
      action()
    }
    node.append(element("button", {className: "plain", onclick}, label))
  }
  document.getElementById("toasts")?.append(node)
  return node
}

export function briefToast(text) {
  const node = toast(text)
  setTimeout(() => node.remove(), 3500)
}

/** @param {{title: string, body: string, name?: string}} text */
export function showText({title, body, name}) {
  const rows = Math.min(22, body.split("\n").length + Math.floor(body.length / 300) + 1)
  const box = element("textarea", {value: body, readOnly: true, rows, "aria-label": title})
  const copy = element("button", {className: "plain main"}, "Copy")
  copy.onclick = () => {
    box.select()
    // The clipboard API is missing on plain http, where many course servers run.
    copy.textContent = document.execCommand("copy") ? "Copied" : "Press Ctrl+C"
  }
  const save = name && element("button", {className: "plain", onclick: () => download(name, body)}, "Download")
  dialog(document.body, title, box, copy, save || null)
}

export async function copyLink(link, holds = "this page and all of its settings") {
  try {
    await navigator.clipboard.writeText(link)
    briefToast(`Link copied. It opens ${holds}.`)
  } catch {
    showText({title: `Link to ${holds}`, body: link})
  }
}

/**
 * @param {{panels: Record<string, string>, widths: {value: number, min: number, max: number}}} offer
 * @param {(choice: {kind: string, only: string, width: string}) => void} take
 */
export function askForPaper({panels, widths}, take) {
  /** @param {Record<string, string>} options */
  const menu = (options) => element("select", {}, ...Object.entries(options).map(([value, text]) => element("option", {value}, text)))
  const [only, kind] = [menu({"": "All", ...panels}), menu({pdf: "PDF", svg: "SVG", png: "PNG"})]
  const width = element("input", {type: "number", step: "any", required: true, ...widths})
  const rows = Object.entries({Panels: only, "Width (mm)": width, Format: kind})
  const form = element("div", {className: "form"}, ...rows.map(([name, input]) => element("label", {}, name, input)),
    element("p", {}, "It has no headline, and its type has the right size at this width. One column is about 85 mm."))
  const save = element("button", {className: "plain main"}, "Save")
  const node = dialog(document.body, "Figure for a paper", form, save)
  save.onclick = () => {
    if (!width.reportValidity()) return
    take({kind: kind.value, only: only.value, width: width.value})
    node.close()
  }
}

export function askForScenario(largest, take) {
  const input = element("input", {type: "file", accept: ".json,.txt,application/json", "aria-label": "Scenario file"})
  const node = dialog(document.body, "Open a scenario file", input)
  input.onchange = async () => {
    if (!input.files?.length) return
    // One byte too many is enough for the server to say that the file is too large.
    const bytes = new Uint8Array(await input.files[0].slice(0, largest + 1).arrayBuffer())
    take(btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join("")))
    node.close()
  }
}
