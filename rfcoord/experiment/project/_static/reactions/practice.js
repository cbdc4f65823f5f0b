/* global entryOf, fillIn, liveSend, moveOnEnter */
const tokens = Number(document.getElementById("practice").dataset.tokens);
const outcome = document.getElementById("outcome");
const columns = [0, 1, 2]
  .map((column) => [...document.querySelectorAll(`[data-column="${column}"]`)])
  .filter((boxes) => boxes.length);

function randomBetween(low, high) {
  return low + Math.floor(Math.random() * (high - low + 1));
}

// Each table gets its own lowest and highest number, so that the draws favour no shape.
document.getElementById("draw").addEventListener("click", () => {
  for (const boxes of columns.slice(1)) {
    const ends = [randomBetween(0, tokens), randomBetween(0, tokens)];
    const amounts = boxes.map(() => randomBetween(Math.min(...ends), Math.max(...ends))).sort((a, b) => a - b);
    fillIn(boxes, amounts);
  }
});

document.getElementById("try").addEventListener("click", () => liveSend(columns.map(entryOf)));
addEventListener("input", () => (outcome.hidden = true));
moveOnEnter(columns.flat(), document.getElementById("try")); // down a column, where Tab moves along a line

// oTree calls this with the server's answer. Only the first fault gets a sentence, and the focus.
window.liveRecv = ({ faults, html }) => {
  document.getElementById("fault")?.remove();
  columns.forEach((boxes, column) => {
    boxes.forEach((box, line) => box.setAttribute("aria-invalid", Boolean(faults[column]?.[line])));
  });
  outcome.innerHTML = html;
  outcome.hidden = !html;

  const column = faults.findIndex((lines) => Object.keys(lines).length);
  if (column < 0) return outcome.focus();
  const [line, fault] = Object.entries(faults[column])[0];
  const box = columns[column][line];
  const cell = document.createElement("td");
  Object.assign(cell, { colSpan: box.closest("tr").cells.length, className: "fault", role: "alert" });
  cell.textContent = document.querySelector(`[data-fault="${fault}"]`).textContent;
  const row = Object.assign(document.createElement("tr"), { id: "fault" });
  row.append(cell);
  box.closest("tr").after(row);
  box.focus();
};
