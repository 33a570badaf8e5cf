// The page keeps the user's paper and text. The server only runs commands on what it is sent.
const $ = (id) => document.getElementById(id);
const POLL_MS = 200;
const MODEL_FILE = /^\s*\[equations\]/m;
let paper = null; // The uploaded file stands for the model until the text is edited.
let task = new AbortController();
let scenarios = new Map();

async function api(path, options = {}) {
  const response = await fetch(`api/${path}`, { ...options, headers: { "X-Epidsym": "1" } }).catch(() => {
    throw new Error("epidsym has stopped. Start it again with: epidsym serve");
  });
  if (!response.ok) throw new Error((await response.json().catch(() => ({}))).message ?? response.statusText);
  return response;
}

function source() {
  const text = $("text").value;
  if (!paper && !text.trim()) throw new Error("Choose a paper or an example first, or type the equations.");
  return paper ?? new File([text], MODEL_FILE.test(text) ? "model.toml" : "equations.txt");
}

async function job(action, signal, fields = []) {
  const body = new FormData();
  for (const pair of [["action", action], ["lang", $("lang").value], ["file", source()], ...fields]) body.append(...pair);
  const path = `jobs/${(await (await api("jobs", { method: "POST", body })).json()).id}`;
  for (;;) {
    const status = await (await api(path, { method: signal.aborted ? "DELETE" : "GET" })).json();
    if (signal.aborted && status.state === "running") continue;
    signal.throwIfAborted();
    if (status.state === "failed") throw new Error(status.message);
    if (status.state === "done") {
      const blob = await (await api(`${path}/result`)).blob();
      signal.throwIfAborted();
      return { ...status, blob };
    }
    if (status.step) $("status").textContent = `Working on ${status.step} …`;
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}

function tell(message, isError = false) {
  Object.assign($("message"), { textContent: message, hidden: !message, className: isError ? "error" : "" });
}

// An error names a line, or the key of one.
function selectPlace(message) {
  const lines = $("text").value.split("\n");
  const [, number, key] = message.match(/\bline (\d+)|\[\w+\] (\w+)/) ?? [];
  const index = number ? number - 1 : lines.findIndex((line) => line.split("=")[0].trim() === key);
  if (paper || lines[index] === undefined) return;
  const start = lines.slice(0, index).reduce((sum, line) => sum + line.length + 1, 0);
  $("text").focus();
  $("text").setSelectionRange(start, start + lines[index].length);
}

// A new task stops the one before.
async function run(work) {
  task.abort();
  const { signal } = (task = new AbortController());
  const busy = (is, status) => {
    $("busy").hidden = $("cancel").hidden = !is;
    $("status").textContent = status;
  };
  busy(true, "Working …");
  tell("");
  try {
    await work(signal);
    busy(false, "Done.");
  } catch (error) {
    if (signal !== task.signal) return;
    busy(false, signal.aborted ? "Cancelled." : "That did not work. The message under the text says why.");
    if (signal.aborted) return;
    tell(error.message, true);
    selectPlace(error.message);
  }
}

async function show(action, signal) {
  const { blob, message } = await job(action, signal);
  // With this base, a link to a section stays inside the frame.
  const srcdoc = (await blob.text()).replace("<head>", '<head><base href="about:srcdoc">');
  Object.assign($("view"), { srcdoc, hidden: false });
  $("explorer").hidden = true;
  tell(message);
}

async function fillText(signal) {
  const [from, before] = [paper, $("text").value];
  const text = await (await job("model-file", signal)).blob.text();
  if (paper !== from || $("text").value !== before) return;
  setText(text, from);
}

function setText(text, from = null) {
  paper = from;
  $("text").value = text;
  if (!from) $("file").value = "";
  $("text-label").textContent = from
    ? `Read from ${from.name}. Correct anything that is wrong, and your text is used in its place.`
    : "The model, which you can change";
  sessionStorage.text = text;
}

function open(file) {
  if (!file) return;
  run(async (signal) => {
    if (file.name.endsWith(".toml")) setText(await file.text());
    else paper = file;
    await show("model", signal);
    if (paper) await fillText(signal);
  });
}

function slider([name, value]) {
  const [label, shown, input] = ["label", "span", "input"].map((tag) => document.createElement(tag));
  const top = 3 * value || 1;
  Object.assign(input, { type: "range", min: 0, max: top, step: "any", value, name });
  input.oninput = () => (shown.textContent = `${name} = ${Number(Number(input.value).toPrecision(4))}`);
  input.onchange = () => run(simulate);
  input.oninput();
  label.append(shown, input);
  return label;
}

async function simulate(signal) {
  const values = [...$("sliders").querySelectorAll("input")].map((one) => ["set", `${one.name}=${one.value}`]);
  const fields = [["scenario", $("scenario").value], ...values];
  const [r0, curves] = await Promise.allSettled([job("R0", signal, fields), job("trajectories", signal, fields)]);
  signal.throwIfAborted();
  const number = r0.value && JSON.parse(await r0.value.blob.text()).results.R0.number;
  $("r0").textContent = number === undefined ? "R₀ has no value here." : `R₀ = ${Number(number.toPrecision(4))}`;
  $("curves").hidden = !curves.value;
  if (!curves.value) throw curves.reason;
  URL.revokeObjectURL($("curves").src);
  $("curves").src = URL.createObjectURL(curves.value.blob);
}

function chooseScenario(signal) {
  $("sliders").replaceChildren(...scenarios.get($("scenario").value).map(slider));
  return simulate(signal);
}

async function explore(signal) {
  if (paper) await fillText(signal);
  scenarios = new Map(await (await api("scenarios", { method: "POST", body: $("text").value })).json());
  if (!scenarios.size) throw new Error("This model has no numbers yet. The example seir shows how a scenario gives them.");
  $("scenario").replaceChildren(...[...scenarios.keys()].map((name) => new Option(name, name)));
  $("view").hidden = true;
  $("explorer").hidden = false;
  await chooseScenario(signal);
}

async function download(signal) {
  const { blob, name } = await job($("document").value, signal, [["format", $("format").value]]);
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name }).click();
}

$("model").onclick = () => run((signal) => show("model", signal));
$("verdicts").onclick = () =>
  run(async (signal) => {
    await show("verdicts", signal);
    if (paper && !$("text-label").textContent.includes(paper.name)) await fillText(signal);
  });
$("derive").onclick = () => run((signal) => show("start", signal).then(() => show("report", signal)));
$("explore").onclick = () => run(explore);
$("scenario").onchange = () => run(chooseScenario);
$("download").onclick = () => run(download);
$("cancel").onclick = () => task.abort();
$("file").onchange = () => open($("file").files[0]);
$("text").oninput = () => {
  if (paper) setText($("text").value);
  sessionStorage.text = $("text").value;
};
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  open(event.dataTransfer.files[0]);
};
if (sessionStorage.text) setText(sessionStorage.text);

const examples = await (await api("examples")).json();
$("example").append(...Object.keys(examples).map((name) => new Option(name, name)));
$("example").onchange = () => {
  const [chosen, typed] = [examples[$("example").value], $("text").value];
  const isOwn = typed.trim() && !paper && !Object.values(examples).includes(typed);
  if (!chosen || (isOwn && !confirm("Replace the text that you typed?"))) return;
  setText(chosen);
  run((signal) => show("model", signal));
};
