// Making each panel fit: what matters least gives way first, and a button brings it back.

const overflows = (panel) => panel.scrollHeight > panel.clientHeight + 1;

// `queries` pick what may be hidden, the most dispensable first. Each is hidden from its end, and
// rules from the farthest to the one in question.
function trim(panel, queries) {
  for (const node of panel.querySelectorAll(".trimmed")) node.classList.remove("trimmed");
  panel.querySelector(".more")?.remove();
  if (!queries.length || !overflows(panel)) return;
  const more = element("button", "more", "show less");
  more.onclick = () => {
    panel.classList.toggle("whole");
    trim(panel, queries);
  };
  panel.prepend(more);
  if (panel.classList.contains("whole")) return;
  more.textContent = "show all";
  const fired = (panel.querySelector(".asked") ?? panel.querySelector(".lit, .blamed"))?.dataset.row;
  const remoteness = (rule) => Math.abs(rule.dataset.row - fired) || 0;
  for (const query of queries) {
    const nodes = [...panel.querySelectorAll(query)].reverse().sort((a, b) => remoteness(b) - remoteness(a));
    const chunk = query.startsWith("* ") ? nodes.length : Math.ceil(nodes.length / 24);
    for (let next = 0; next < nodes.length && overflows(panel); next += chunk) {
      for (const node of nodes.slice(next, next + chunk)) node.classList.add("trimmed");
    }
  }
}

// A query that starts with `* ` is hidden all at once.
function trimPanels() {
  const rules = byId("rules-panel");
  const isAsking = byId("predict").checked;
  const kept = isAsking ? [".asked, .lit", ".asked"] : [".rival", ".lit, .blamed"];
  const scrolls = byId("formulas").checked || (isAsking && !rules.querySelector(".asked"));
  trim(rules, scrolls ? [] : ["* tbody.part", ...kept.map((query) => `[data-row]:not(${query})`)]);
  reveal(rules, rules.querySelector(kept[1]));
  trim(byId("pending-panel"), byId("pending") ? [] : [".odds:not(.winner)"]);
  trim(byId("guards-panel"), ["* .false .test", "* .false .readings", "* .test", ".readings code + code", "* .readings", ".false"]);
  const lines = [".queue ~ .queue:not(.changed)", ".queue:not(.changed):has(~ .changed)", ".changed ~ .changed"];
  trim(byId("queues-panel"), [...lines, "* .queue span:nth-child(n + 4)", "* .queue span"]);
  trim(byId("world-panel"), ["tr.books:not(.changed)", "tr:not(.changed)", "tr.books", "tr"]);
}

// Formulas stand beside the names only if the whole table then fits, unless the reader has asked.
function fitFormulas(data) {
  const [box, panel] = [byId("formulas"), byId("rules-panel")];
  if (box.dataset.asked) return;
  box.checked = data.short && !byId("large").checked;
  trim(panel, []);
  if (overflows(panel) || (innerWidth > 640 && panel.scrollWidth > panel.clientWidth + 1)) box.checked = false;
}
