/* global entryOf, fillIn, moveOnEnter */
const boxes = [...document.querySelectorAll("#lines input")];
const form = document.getElementById("form");

form.addEventListener("submit", () => (form.elements.entry.value = entryOf(boxes)));
moveOnEnter(boxes, form.querySelector(".otree-btn-next"));
document.getElementById("repeat")?.addEventListener("click", (event) => {
  fillIn(boxes, JSON.parse(event.currentTarget.dataset.entry));
});
