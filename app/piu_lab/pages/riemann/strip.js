// The road from above, with its cars coloured by speed, and a mark for each wave.
import {element, shortNumber} from "piu_lab/components/dom.js"

/** @typedef {{x: number, slope: number}[]} Places In the plots' units, with the speed of each. */

const STILL = 1e-9

export class Strip {
  constructor() {
    this.caption = element("span")
    this.legend = element("span", {className: "legend"})
    this.lane = element("div", {className: "lane"})
    this.marks = element("div", {className: "marks"})
    this.ticks = element("div", {className: "ticks"})
    const label = "The road from above. Cars drive to the right."
    this.parts = [
      element("header", {}, this.caption, this.legend),
      element("div", {className: "strip", role: "img", "aria-label": label}, this.lane, this.marks, this.ticks),
    ]
    /** @type {Record<string, any>} As `_for_player` in figures.py makes it. */
    this.look = {}
  }

  /** @param {HTMLElement} body @param {Record<string, any>} [extra] */
  dress(body, extra) {
    if (!body.contains(this.lane)) body.replaceChildren(...this.parts)
    body.removeAttribute("tabindex") // it never scrolls
    if (!extra || JSON.stringify(extra.strip) === JSON.stringify(this.look)) return
    const {ramp, fastest, caption, reach, unit, spacing} = (this.look = extra.strip)
    const bar = element("i", {className: "ramp"})
    bar.style.background = `linear-gradient(to right, ${ramp})`
    this.legend.replaceChildren("speed 0", bar, ` ${fastest}`)
    this.caption.textContent = caption
    this.lane.style.setProperty("--spacing", `${(50 * spacing) / reach}%`)
    const half = Number((reach / 2).toPrecision(1))
    const ticks = [-half, 0, half].map((x) => this.put(element("span", {}, `${shortNumber(x, 3).replace("-", "−")} ${unit}`), x))
    this.ticks.replaceChildren(...ticks)
  }

  /** @param {HTMLElement} node @param {number} x */
  put(node, x) {
    node.style.left = `${50 + (50 * x) / this.look.reach}%`
    return node
  }

  /** @param {Places} cars @param {(kind: string) => Places} waves */
  draw(cars, waves) {
    const {lane, look} = this
    const seen = cars.filter(({x}) => Math.abs(x) < look.reach + look.spacing)
    while (lane.children.length > seen.length) lane.lastChild?.remove()
    while (lane.children.length < seen.length) lane.append(element("i"))
    const border = look.kinds ? waves("contact")[0]?.x : undefined
    seen.forEach(({x, slope}, i) => {
      const shade = Math.round((slope / look.top) * (look.ramp.length - 1))
      const car = this.put(/** @type {HTMLElement} */ (lane.children[i]), x)
      car.classList.toggle("other", x > (border ?? Infinity))
      car.style.backgroundColor = look.ramp[Math.max(0, Math.min(shade, look.ramp.length - 1))]
    })
    // The first wave is named once, behind its rear, and the contact ahead, so the names never meet.
    const all = ["fan", "shock", "contact"].flatMap((kind) => waves(kind).map((place) => ({kind, ...place})))
    const first = all.filter(({kind}) => kind !== "contact").sort((a, b) => a.slope - b.slope)
    const name = [...new Set(first.map(({kind}) => (kind === "fan" ? "rarefaction" : kind)))].join(" and ")
    this.marks.replaceChildren(...all.filter(({x}) => Math.abs(x) <= look.reach).map((wave) => {
      const arrow = Math.abs(wave.slope) < STILL * look.top ? "" : wave.slope < 0 ? "←" : "→"
      const text = wave.kind === "contact" ? `contact ${arrow}` : wave === first[0] ? `${name} ${arrow}` : ""
      return this.put(element("b", {className: wave.kind}, element("span", {}, text)), wave.x)
    }))
  }
}
