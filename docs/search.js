// The search reads a dash as "without" and a colon as a field. In our keys and flags they only join words, all of which must match.
const postToSearch = Worker.prototype.postMessage;
Worker.prototype.postMessage = function (message) {
  if (typeof message.data === "string" && /[-:.=]/.test(message.data)) {
    const words = message.data.match(/[\p{L}\p{N}_]+/gu) ?? [];
    message = { ...message, data: words.map((word) => `+${word}`).join(" ") };
  }
  postToSearch.call(this, message);
};
