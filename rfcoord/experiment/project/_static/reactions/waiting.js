/* global liveSend */
// Ask the server whether the wait is over. A large session asks less often, to spare the server.
liveSend({});
window.asking = setInterval(() => liveSend({}), 1000 * Math.max(2, document.currentScript.dataset.seats / 20));
