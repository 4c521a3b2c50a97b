// A form with a file shows how much has gone up, and that the server is reading it.

const LARGE_BYTES = 1_000_000;

export function showUploadProgress() {
  document.addEventListener("submit", (event) => {
    const form = event.target;
    if (!form.matches("[data-upload]")) return;
    const data = new FormData(form, event.submitter);
    const bytes = [...data.values()].reduce((sum, value) => sum + (value.size ?? 0), 0);
    if (bytes < LARGE_BYTES) return;
    event.preventDefault();
    send(form, data);
  });
}

function send(form, data) {
  form.querySelector("[data-progress]")?.remove();
  const label = Object.assign(document.createElement("label"), { role: "status" });
  const words = document.createElement("span");
  const bar = document.createElement("progress");
  label.dataset.progress = "";
  label.append(words, bar);
  form.append(label);
  const buttons = form.querySelectorAll("button");
  buttons.forEach((button) => (button.disabled = true));

  const request = new XMLHttpRequest();
  request.upload.onprogress = ({ loaded, total }) => {
    bar.value = loaded / total;
    words.textContent = `Uploading: ${Math.floor((100 * loaded) / total)}%`;
  };
  request.upload.onload = () => {
    bar.removeAttribute("value");
    words.textContent = "Uploaded. The server is reading the file.";
  };
  request.onload = () => {
    const next = request.getResponseHeader("Next-Page");
    const main = request.response?.querySelector("main");
    if (next) location.assign(next);
    else if (main) document.querySelector("main").replaceWith(main);
    else request.onerror();
  };
  request.onerror = () => {
    bar.remove();
    words.textContent = "The upload was cut off. Try again.";
    buttons.forEach((button) => (button.disabled = false));
  };
  request.open("POST", form.action);
  request.setRequestHeader("Name-Next-Page", "1");
  request.responseType = "document";
  request.send(data);
}
