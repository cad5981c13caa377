// A browser that translates a page puts elements of its own in place of the text nodes. React then throws when it removes
// such a node or inserts before it, and the page is lost with any secret that it shows. These two calls go on instead:
// https://github.com/facebook/react/issues/11538

const { insertBefore, removeChild } = Node.prototype;

function wasReplaced(node: Node | null, parent: Node): boolean {
  return node?.nodeType === Node.TEXT_NODE && node.parentNode !== parent;
}

Node.prototype.removeChild = function <T extends Node>(this: Node, child: T): T {
  return wasReplaced(child, this) ? child : (removeChild.call(this, child) as T);
};

Node.prototype.insertBefore = function <T extends Node>(this: Node, node: T, before: Node | null): T {
  return insertBefore.call(this, node, wasReplaced(before, this) ? null : before) as T;
};
