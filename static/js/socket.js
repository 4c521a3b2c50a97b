// A websocket that comes back by itself.

const LONGEST_PAUSE_MS = 3000;

export function keepOpen(path, { onFrame, onClose = () => {} }) {
  let socket;
  let pause = 250;

  function connect() {
    const mine = new WebSocket(location.origin.replace(/^http/, "ws") + path);
    socket = mine;
    mine.onopen = () => (pause = 250);
    mine.onmessage = (event) => onFrame(JSON.parse(event.data));
    mine.onclose = () => drop(mine);
  }

  // A dead line can take minutes to report its close, so nothing waits for that.
  function drop(dead) {
    dead.onopen = dead.onmessage = dead.onclose = null;
    dead.close();
    onClose();
    setTimeout(connect, pause * (0.5 + Math.random()));
    pause = Math.min(pause * 2, LONGEST_PAUSE_MS);
  }

  connect();
  addEventListener("offline", () => socket.onclose && drop(socket));
  return {
    isOpen: () => socket.readyState === WebSocket.OPEN,
    send: (frame) => socket.send(JSON.stringify(frame)),
  };
}
