// What the boxes of every page do.
const allBoxes = [...document.querySelectorAll("#form input.form-control")];

// A reload keeps what was typed. oTree's own option for that would show it to whoever uses the tab next.
const typedKey = `typed ${location.pathname}`;
JSON.parse(sessionStorage.getItem(typedKey))?.forEach((typed, place) => (allBoxes[place].value = typed));
addEventListener("input", () => sessionStorage.setItem(typedKey, JSON.stringify(allBoxes.map((box) => box.value))));

/** Fill in boxes as if the numbers were typed. */
window.fillIn = (boxes, amounts) => {
  boxes.forEach((box, line) => (box.value = amounts[line]));
  boxes[0].dispatchEvent(new Event("input", { bubbles: true }));
};

/** The entry that the server reads, such as "0,0,3". */
window.entryOf = (boxes) => boxes.map((box) => box.value.replaceAll(",", ".")).join(",");

/** Enter moves on to the next box, and in the end to the button, so that it never sends a form by accident. */
window.moveOnEnter = (boxes, button) => {
  boxes.forEach((box, place) => {
    box.addEventListener("keydown", (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault();
      (boxes[place + 1] ?? button).focus();
    });
  });
};

// After a refusal, go to the first fault.
document.querySelector("[aria-invalid=true]")?.focus();
