// What the other scripts share. All text reaches the page as text nodes, never as markup.

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const fontSize = () => parseFloat(getComputedStyle(document.documentElement).fontSize);

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// The index of the last item whose key is at most `limit`, or -1. The keys are in order.
function lastAtMost(items, limit, key = (item) => item) {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (key(items[middle]) <= limit) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

// Round numbers from `low` to `high`, about `count` of them.
function ticks(low, high, count) {
  const rough = (high - low) / Math.max(count, 1);
  const power = 10 ** Math.floor(Math.log10(rough));
  const gap = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / gap);
  const length = clamp(Math.floor(high / gap) - first + 1, 0, 50) || 0;
  return Array.from({ length }, (_, index) => Number(((first + index) * gap).toPrecision(14)));
}

// Scroll a panel, and not the whole page, until `node` can be seen.
function reveal(panel, node) {
  if (!node || panel.scrollHeight <= panel.clientHeight) return;
  const outer = panel.getBoundingClientRect();
  const inner = node.getBoundingClientRect();
  const heading = panel.querySelector("thead")?.offsetHeight ?? 0;
  const above = inner.top - outer.top - heading;
  panel.scrollTop += above < 0 ? above : clamp(inner.bottom - outer.bottom + 4, 0, above);
}
