const boxes = [...document.querySelectorAll("#entry input")];

document.getElementById("repeat")?.addEventListener("click", (event) => {
  const entry = JSON.parse(event.currentTarget.dataset.entry);
  boxes.forEach((box, line) => {
    box.value = entry[line];
    box.dispatchEvent(new Event("input")); // so that oTree keeps it over a reload
  });
});

// Enter moves on to the next line, and in the end to the button, so that it never confirms a table by accident.
boxes.forEach((box, line) => {
  box.addEventListener("keydown", (event) => {
    if (event.key === "Enter") {
      event.preventDefault();
      (boxes[line + 1] ?? document.querySelector(".otree-btn-next")).focus();
    }
  });
});
