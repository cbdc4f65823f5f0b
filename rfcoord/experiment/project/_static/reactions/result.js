const form = document.getElementById("form");
const result = document.getElementById("result");
const ready = document.getElementById("ready");

// oTree's own clock would start with the page, and this one starts with the result.
function startClock() {
  clearInterval(window.asking);
  const clock = document.getElementById("clock");
  const end = Date.now() + 1000 * clock.dataset.seconds;
  const ticking = setInterval(tick, 250);
  form.addEventListener("submit", () => clearInterval(ticking));
  function tick() {
    const left = Math.max(0, Math.ceil((end - Date.now()) / 1000));
    clock.textContent = `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}`;
    if (left) return;
    clearInterval(ticking);
    form.elements.result_timed_out.value = 1;
    form.submit();
  }
  tick();
}

// oTree calls this with the result, once the group has one.
window.liveRecv = (html) => {
  if (!ready.hidden) return;
  result.innerHTML = html;
  document.getElementById("waiting").hidden = true;
  ready.hidden = false;
  result.focus({ preventScroll: true });
  startClock();
};

if (!ready.hidden) startClock();
