// Builds elements. Text only ever becomes text nodes, so no name can be taken for markup.

/** `h("p.note", {title: "…"}, "text", child)`. Children may be nested lists, null or false. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element[name] = value;
    else if (value != null && value !== false) element.setAttribute(name, value);
  }
  return fill(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(9).filter((each) => each != null && each !== false));
  return element;
}

/** A labelled drop-down list of `[value, text]` pairs. */
export function chooser(label, options, chosen, onChange) {
  const items = options.map(([value, text]) =>
    h("option", { value, selected: value === chosen }, text),
  );
  const onchange = (event) => onChange(options[event.target.selectedIndex][0]);
  return h("label.field", h("span", label), h("select", { "aria-label": label, onchange }, items));
}

export function button(text, onclick, attributes = {}) {
  return h("button", { type: "button", onclick, ...attributes }, text);
}

export function note(...children) {
  return h("p.note", children);
}
