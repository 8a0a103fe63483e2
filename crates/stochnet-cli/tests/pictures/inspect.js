// Lays out each of `pages`, and leaves in the document only a list of their faults.
const faults = [];
// A text's box includes the space above and below its letters.
const SLACK = 2;
const meet = (a, b) =>
  Math.min(a.right, b.right) - Math.max(a.left, b.left) > SLACK / 2 &&
  Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > SLACK;
const within = (a, b) =>
  a.left > b.left - SLACK && a.right < b.right + SLACK && a.top > b.top - SLACK && a.bottom < b.bottom + SLACK;

for (const [name, html] of pages) {
  const frame = document.body.appendChild(document.createElement("iframe"));
  frame.style = "width:1200px;height:800px";
  const page = frame.contentDocument;
  page.write(html);
  page.close();
  const fault = (what) => faults.push(`${name}: ${what}`);
  if (page.querySelector("script, link, img, iframe, [src], [href]")) fault("markup that runs or loads");
  if (page.documentElement.scrollWidth > 1200) fault("wider than the window");
  if (!page.querySelector("svg text")) fault("no picture");
  for (const svg of page.querySelectorAll("svg")) {
    const boxes = (selector) =>
      [...svg.querySelectorAll(selector)].map((e) => [e.lastChild?.textContent, e.getBoundingClientRect()]);
    const [texts, nodes] = [boxes("text"), boxes(".node")];
    texts.forEach(([words, box], i) => {
      for (const [other, theirs] of texts.slice(i + 1)) if (meet(box, theirs)) fault(`${words} overlaps ${other}`);
      if (nodes.some(([, node]) => meet(box, node) && !within(box, node))) fault(`${words} overlaps a node`);
      if (!within(box, svg.getBoundingClientRect())) fault(`${words} is cut off`);
    });
    nodes.forEach(([, box], i) => {
      if (nodes.slice(i + 1).some(([, other]) => meet(box, other))) fault("two nodes overlap");
    });
  }
  frame.remove();
}
const verdict = document.createElement("output");
verdict.textContent = [...faults, `${pages.length} pages`].join("\n");
document.body.replaceChildren(verdict);
