// Building and patching the page. Users' names only ever reach it as text.

export const byId = id => document.getElementById(id);

// `kind` is a tag with any classes, such as "button.main". Children that are null, false or "" are left out.
export function el(kind, properties, ...children) {
  const [tag, ...classes] = kind.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes.filter(Boolean));
  for (const [name, value] of Object.entries(properties ?? {})) {
    if (name.startsWith("on")) element[name] = value;
    else if (value !== null && value !== undefined && value !== false) element.setAttribute(name, value);
  }
  element.append(...children.flat().filter(child => child || child === 0));
  return element;
}

// Makes the parent's children like these, changing as little as it can, so that no click or focus is lost to a refresh.
// An element with a `data-key` is only ever patched into one with the same key.
export function show(parent, ...children) {
  const wanted = children
    .flat()
    .filter(Boolean)
    .map(child => (child instanceof Node ? child : new Text(child)));
  const keyOf = node => node.dataset?.key;
  const keyed = new Map([...parent.children].filter(keyOf).map(node => [keyOf(node), node]));
  wanted.forEach((node, index) => {
    const here = parent.childNodes[index] ?? null;
    const old = keyOf(node) ? keyed.get(keyOf(node)) : here;
    const fits = old && old.nodeName === node.nodeName && keyOf(old) === keyOf(node);
    if (fits) patch(old, node);
    if (fits && old.contains(document.activeElement))
      while (parent.childNodes[index] !== old) old.after(parent.childNodes[index]);
    else if (!fits || old !== here) parent.insertBefore(fits ? old : node, here);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

function patch(old, node) {
  if (old instanceof Text) {
    if (old.data !== node.data) old.data = node.data;
    return;
  }
  // An input shows its `value` attribute only until it is typed in, so typing is never overwritten.
  for (const name of old.getAttributeNames()) if (!node.hasAttribute(name)) old.removeAttribute(name);
  for (const {name, value} of node.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  Object.assign(old, {onclick: node.onclick, oninput: node.oninput, onsubmit: node.onsubmit});
  show(old, [...node.childNodes]);
}

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
