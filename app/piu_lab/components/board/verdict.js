// The headline over the figures, with its notes and the bar of progress.
import {element, scripted, unbroken} from "piu_lab/components/dom.js"

/**
 * @typedef {object} Verdict As `Headline` in board.py.
 * @property {string} summary
 * @property {string[]} notes
 * @property {string[]} faults
 * @property {string[]} notices
 * @property {number | null} progress
 * @property {boolean} compiling
 * @property {[kind: string, done: number, ahead: number] | null} export
 */

const COMPILING = "Preparing the numerical kernels. The first start compiles them, which takes up to a minute."

export class Headline {
  /** @param {(action: string) => void} ask */
  constructor(ask) {
    const [dismiss, cancel, explain] = ["dismiss", "cancel", "equations"].map((action) => () => ask(action))
    this.summary = element("p", {id: "summary", role: "status"}, "Starting…")
    this.notes = element("div", {id: "notes"})
    this.bar = element("progress", {id: "progress", hidden: true, "aria-label": "Progress"})
    this.dismiss = element("button", {className: "close", "aria-label": "Dismiss", onclick: dismiss}, "×")
    this.exportWords = element("span", {role: "status"})
    this.exportBar = element("progress", {"aria-label": "Export"})
    const stop = element("button", {onclick: cancel}, "Cancel")
    this.exporting = element("div", {id: "export", hidden: true}, this.exportWords, this.exportBar, stop)
    const equations = element("button", {id: "equations", className: "plain", onclick: explain}, "Equations")
    this.node = element("div", {id: "verdict"}, this.summary, this.notes, this.bar, equations, this.exporting)
  }

  /** @param {Verdict} verdict */
  show({summary, notes, notices, faults, progress, compiling, export: underWay}) {
    this.showExport(underWay)
    this.bar.hidden = progress === null
    if (progress) this.bar.value = progress
    else this.bar.removeAttribute("value")
    const signature = JSON.stringify([summary, notes, notices, faults, compiling])
    if (signature === this.signature) return
    this.signature = signature
    this.summary.replaceChildren(...scripted(summary || (faults.length ? "" : compiling ? COMPILING : "Computing…")))
    unbroken(this.summary)
    this.notes.replaceChildren(
      ...faults.map((fault) => element("p", {className: "fault", role: "alert"}, element("b", {}, "Out of date. "), fault)),
      ...(notices.length ? [element("p", {className: "notice", role: "alert"}, notices.join(" "), this.dismiss)] : []),
      ...(compiling && summary ? [element("p", {}, COMPILING)] : []),
      ...(faults.length || !notes.length ? [] : [unbroken(element("p", {}, scripted(notes.join(" "))))]),
    )
  }

  /** @param {Verdict["export"]} underWay */
  showExport(underWay) {
    this.exporting.hidden = !underWay
    if (!underWay) return
    const [kind, done, ahead] = underWay
    const name = kind.toUpperCase()
    const words = ahead ? `Your ${name} waits for ${ahead} other ${ahead > 1 ? "exports" : "export"}` : `Making your ${name}`
    if (this.exportWords.textContent !== words) this.exportWords.textContent = words
    this.exportBar.value = done
  }

  /** A note that comes or goes during a drag must not push the plots about. @param {boolean} held */
  hold(held) {
    this.node.style.height = held ? `${this.node.offsetHeight}px` : ""
  }
}
