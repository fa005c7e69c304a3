// One step of a lesson. Its HTML comes from the server's own Markdown files.
import {Channel} from "piu_lab/components/channel.js"
import {element, unbroken} from "piu_lab/components/dom.js"
import {copyLink} from "piu_lab/shell/dialogs.js"

/** @param {Context} context */
export function render(context) {
  const {model, el, view} = context
  const channel = new Channel(context)
  const leave = () => channel.request("leave")
  const button = (label, onclick, main = false) => element("button", {className: main ? "plain main" : "plain", onclick}, label)
  const go = (place) => () => channel.request("go", place)

  const mark = () => el.querySelector("#lesson")?.classList.toggle("left", model.strayed)

  function show() {
    const {name, step, steps, title, heading, look, predict, answer, following, link} = model.step
    const hadFocus = el.matches(":focus-within")
    let onward = button("Finish", leave, true)
    if (!answer) onward = button("Show the answer", go({name, step, revealed: true}), true)
    else if (step + 1 < steps) onward = button("Next step", go({name, step: step + 1}), true)
    else if (following) onward = button("Next lesson", go({name: following}), true)
    const share = element("button", {className: "link", "aria-label": "Copy a link to this step"}, "Link")
    share.onclick = () => copyLink(`${location.origin}${location.pathname}#${link}`, "this step of the lesson")
    el.replaceChildren(
      element(
        "section", {id: "lesson", "aria-label": "Lesson"},
        element(
          "header", {},
          element("span", {className: "place"}, `${title} · ${step + 1} of ${steps}`),
          element("span", {className: "strayed", role: "status"}, "The page has left this step.", element("button", {className: "link", onclick: () => channel.request("again")}, "Return")),
          element("button", {className: "close", "aria-label": "Leave the lesson", onclick: leave}, "×"),
        ),
        element("h2", {}, heading),
        unbroken(element("div", {innerHTML: look})),
        unbroken(element("div", {className: "predict", innerHTML: predict})),
        unbroken(element("div", {className: "answer", innerHTML: answer, hidden: !answer})),
        element("footer", {}, share, step > 0 && button("Back", go({name, step: step - 1})), onward),
      ),
    )
    mark()
    if (hadFocus) onward.focus({preventScroll: true})
    view.el.closest(".sidebar")?.scrollTo(0, 0)
  }

  model.on("step", show)
  model.on("strayed", mark)
  show()
}
