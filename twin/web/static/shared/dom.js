// Describes a page as plain values, and changes only what differs, so that focus and scroll stay.
// Text goes into text nodes and nowhere else, so nothing that a user wrote can become markup.

/** @typedef {{ [name: string]: any }} Props */
/** @typedef {{ tag: string, props: Props, children: (Shape | string)[] }} Shape */
/** @typedef {Shape | string | number | boolean | null | undefined} Leaf */
/** @typedef {Leaf | readonly unknown[]} Child */

const SVG = "http://www.w3.org/2000/svg";
/** @type {WeakMap<Node, Shape>} */
const drawn = new WeakMap();

/**
 * `tag` may carry classes, as in "p.quiet". In `props`, `key` ties an element to its data, `class`
 * may be a list with gaps, `style` is an object, and `onclick` and its like are handlers.
 * @param {string} tag
 * @param {Props | null} [props]
 * @param {...Child} children
 * @returns {Shape}
 */
export function h(tag, props, ...children) {
  const [name, ...classes] = tag.split(".");
  const all = classes.concat(props?.class ?? []).filter(Boolean).join(" ");
  return { tag: name, props: { ...props, class: all || null }, children: flattened(children) };
}

/**
 * @param {Element} parent
 * @param {...Child} children
 */
export function render(parent, ...children) {
  patchChildren(parent, flattened(children));
}

/** @param {Child[]} children */
function flattened(children) {
  return /** @type {Leaf[]} */ (children.flat(9))
    .filter((child) => child != null && typeof child !== "boolean" && child !== "")
    .map((child) => (typeof child === "object" ? /** @type {Shape} */ (child) : String(child)));
}

/** @param {Shape | string | undefined} shape */
function kindOf(shape) {
  return typeof shape === "object" ? `${shape.tag} ${shape.props.key ?? ""}` : "";
}

/**
 * @param {Element} parent
 * @param {(Shape | string)[]} shapes
 */
function patchChildren(parent, shapes) {
  /** @type {Map<string, ChildNode[]>} */
  const spare = new Map();
  for (let node = parent.lastChild; node; node = node.previousSibling) {
    const kind = kindOf(drawn.get(node));
    (spare.get(kind) ?? spare.set(kind, []).get(kind))?.push(node);
  }
  const nodes = shapes.map((shape) => spare.get(kindOf(shape))?.pop() ?? created(parent, shape));
  // Removing first means that a node which stays is seldom moved, which would cost it its focus.
  for (const left of spare.values()) left.forEach((node) => node.remove());
  let next = parent.firstChild;
  nodes.forEach((node, at) => {
    if (node === next) next = node.nextSibling;
    else parent.insertBefore(node, next);
    const shape = shapes[at];
    if (typeof shape !== "string") patch(/** @type {HTMLElement} */ (node), shape);
    else if (node.nodeValue !== shape) node.nodeValue = shape;
  });
}

/**
 * @param {Element} parent
 * @param {Shape | string} shape
 */
function created(parent, shape) {
  if (typeof shape === "string") return document.createTextNode("");
  const isDrawing = shape.tag === "svg" || parent.namespaceURI === SVG;
  return isDrawing ? document.createElementNS(SVG, shape.tag) : document.createElement(shape.tag);
}

/**
 * @param {HTMLElement} element
 * @param {Shape} shape
 */
function patch(element, shape) {
  const old = drawn.get(element);
  if (old === shape) return;
  drawn.set(element, shape);
  patchChildren(element, shape.children);
  for (const name in { ...old?.props, ...shape.props }) {
    const [was, value] = [old?.props[name], shape.props[name]];
    if (was === value || name === "key") continue;
    if (name === "style") patchStyle(element, was, value);
    else if (name.startsWith("on")) Object.assign(element, { [name]: value || null });
    else if (name === "value" || name === "checked") Object.assign(element, { [name]: value ?? "" });
    else if (value == null || value === false) element.removeAttribute(name);
    else element.setAttribute(name, value === true && !name.startsWith("aria-") ? "" : value);
  }
}

/**
 * @param {HTMLElement} element
 * @param {Props | undefined} old
 * @param {Props | undefined} style
 */
function patchStyle(element, old, style) {
  for (const name in { ...old, ...style }) {
    if (old?.[name] !== style?.[name]) element.style.setProperty(name, style?.[name] ?? null);
  }
}
