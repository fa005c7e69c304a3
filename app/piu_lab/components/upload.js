// Sends a file in pieces, each after the one before has arrived.
import {Channel} from "piu_lab/components/channel.js"
import {element} from "piu_lab/components/dom.js"

const PIECE_BYTES = 1_000_000 // far below a websocket's usual limit, even as text

/** @param {Blob} blob @returns {Promise<string>} */
export function base64(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader()
    reader.onload = () => resolve(String(reader.result).split(",").at(-1) ?? "")
    reader.onerror = reject
    reader.readAsDataURL(blob)
  })
}

/**
 * @param {File[]} files of which the server takes one alone
 * @param {(action: string, args?: object) => Promise<void>} ask
 * @param {(share: number) => boolean} goOn is told the share sent, before each piece
 */
export async function sendFile(files, ask, goOn) {
  const [file] = files
  try {
    await ask("begin", {names: files.map(({name}) => name), size: file.size})
    for (let at = 0; at < file.size && goOn(at / file.size); at += PIECE_BYTES) {
      await ask("piece", {content: await base64(file.slice(at, at + PIECE_BYTES))})
    }
  } catch {
    await ask("fail")
  }
}

/** The page that holds a node, or else the node. @param {HTMLElement} node */
function pageOf(node) {
  for (let root = node.getRootNode(); root instanceof ShadowRoot; root = root.host.getRootNode()) {
    if (root.host.matches(".piu-page") && root.host instanceof HTMLElement) return root.host
  }
  return node
}

/** @param {Context} context */
export function render(context) {
  const {model, el, view} = context
  let arrived = () => {}
  const channel = new Channel(context, () => channel.idle && arrived())
  const input = element("input", {type: "file", onchange: () => send([...(input.files ?? [])])})
  const words = element("span", {}, model.label)

  /** @param {string} action @returns {Promise<void>} */
  const ask = (action, args = {}) =>
    new Promise((resolve) => {
      arrived = resolve
      channel.request(action, args)
    })

  /** @param {File[]} files */
  async function send(files) {
    if (!files.length || input.disabled) return
    const announce = (sending) => dispatchEvent(new CustomEvent("piu-upload", {detail: {file: files[0], sending}}))
    input.disabled = true
    announce(true)
    await sendFile(files, ask, (share) => {
      if (share) words.textContent = `Sending: ${Math.round(100 * share)}%`
      return model.receiving
    })
    announce(false)
    Object.assign(input, {disabled: false, value: ""})
    words.textContent = model.label
  }

  const leaving = new AbortController()
  /** @param {DragEvent} event */
  const dragged = (event) => {
    const page = pageOf(view.el)
    if (!event.dataTransfer?.types.includes("Files") || !event.composedPath().includes(page)) return
    event.preventDefault()
    event.stopPropagation()
    Object.assign(page.style, {outline: event.type === "dragover" ? "3px dashed #0072b2" : "", outlineOffset: "-5px"})
    if (event.type === "drop") send([...event.dataTransfer.files])
  }
  for (const name of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
    addEventListener(name, dragged, {signal: leaving.signal, capture: true})
  }
  model.on("remove", () => leaving.abort())
  el.append(element("label", {className: "plain"}, words, input))
}
