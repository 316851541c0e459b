// Builds elements, and brings the document up to date in place, so that a redraw keeps the
// reader's scrolling, focus and selection.

/** `tag` may carry classes, as in "div.card.wide". Strings among the children become text. */
function build(namespace, tag, contents) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElementNS(namespace, name);
  element.classList.add(...classes.filter(Boolean));
  for (const item of contents.flat(Infinity)) {
    if (item == null || item === false) continue;
    if (item.constructor !== Object) element.append(item);
    else for (const [key, value] of Object.entries(item)) element.setAttribute(key, value);
  }
  return element;
}

const html = (tag, ...contents) => build("http://www.w3.org/1999/xhtml", tag, contents);
const svg = (tag, ...contents) => build("http://www.w3.org/2000/svg", tag, contents);

function patchChildren(parent, wanted) {
  wanted.forEach((node, index) => {
    const present = parent.childNodes[index];
    if (!present) parent.append(node);
    else if (present.nodeName !== node.nodeName) present.replaceWith(node);
    else if (!present.isEqualNode(node)) patch(present, node);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

function patch(present, wanted) {
  if (present.nodeType === Node.TEXT_NODE) {
    present.data = wanted.data;
    return;
  }
  for (const name of present.getAttributeNames()) {
    if (!wanted.hasAttribute(name)) present.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) {
    if (present.getAttribute(name) !== value) present.setAttribute(name, value);
  }
  patchChildren(present, [...wanted.childNodes]);
}

function card(name, title, note, ...contents) {
  const heading = html("header", html("h2", title), html("span.note", note));
  return html(`section.card.${name}`, heading, contents);
}

function bar(fraction) {
  const percent = 100 * Math.min(1, fraction || 0);
  return html("span.bar", html("span", { style: `width:${percent.toFixed(1)}%` }));
}

function statusMark(status) {
  const sign = { Succeeded: "M3.5 7.3l2.4 2.4 4.6-5", Failed: "M4.5 4.5l5 5m0-5l-5 5", Cancelled: "M4 7h6" };
  const label = { viewBox: "0 0 14 14", role: "img", "aria-label": status };
  return svg(`svg.mark.${status}`, label, svg("circle", { cx: 7, cy: 7, r: 6 }), svg("path", { d: sign[status] ?? "" }));
}

