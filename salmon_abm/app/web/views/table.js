// Your table: taking a file, sending it with the answers, and showing each part as it is finished.

import { allow, byId, complain, fill, onPress, withdraw, write } from "../dom.js";
import { recall, remember } from "../memory.js";
import { percent } from "../numbers.js";
import { ask, attempt, download } from "../server.js";
import { partOf } from "../table/blocks.js";
import { Menus } from "../table/menus.js";

const MOST_BYTES = 50 * 1024 * 1024;
const POLL_MS = 350;
const RETRY_MS = 3000;
const STEPS = {
  reading: "Reading the table",
  curve: "Fitting the curve",
  forecast: "Making the forecast",
  river: "Making your river",
  hindcast: "Running the hindcast",
  projection: "Simulating the projection",
};
const ENDINGS = { stopped: "Stopped.", failed: "The work failed. The server's terminal says why." };

function inBase64(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(file.size ? reader.result.slice(reader.result.lastIndexOf(",") + 1) : "");
    reader.onerror = () => reject(new Error(`${file.name} cannot be read. If it is a folder, give a file inside it.`));
    reader.readAsDataURL(file);
  });
}

// A question stands above the menus that answer it, and the river's long list of values goes last but for its projection.
function place(part, menus) {
  if (part.name === "reading" && part.problem) byId("table-question").append(partOf(part), menus.offers(part.offers));
  else if (part.name === "hindcast") byId("part-river").before(partOf(part));
  else byId("table-parts").append(partOf(part));
}

export class TableView {
  state = { status: "empty" };
  parts = [];
  // Counts the jobs, so that late news of an old one is dropped.
  job = 0;

  constructor(watch) {
    this.menus = new Menus(() => attempt(() => this.send()));
    this.file = recall("file", null);
    onPress("choose-file", () => byId("file").click());
    byId("file").addEventListener("change", (event) => {
      if (event.target.files.length) this.take(event.target.files[0]);
      event.target.value = "";
    });
    addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
    addEventListener("drop", (event) => this.dropped(event));
    const acts = {
      "try-example": () => this.begin({ kept: "example" }, { species: "chinook" }),
      "forget-table": () => this.begin(null),
      "stop-work": () => this.start("table/stop"),
      "redo-work": () => (this.state.working === "projection" ? this.start("table/project") : this.send()),
      project: () => this.start("table/project"),
      "watch-table": watch,
      "save-table-scenario": () => download("table/scenario", "my-river.toml"),
      "save-table-methods": () => download("table/methods", "methods.zip"),
      "save-table-report": () => download("table/report", "report.html"),
    };
    for (const [id, act] of Object.entries(acts)) onPress(id, () => attempt(act));
  }

  dropped(event) {
    const { files } = event.dataTransfer;
    if (!files.length) return;
    event.preventDefault();
    location.hash = "#/table";
    if (files.length > 1) complain("Drop one file at a time.");
    else this.take(files[0]);
  }

  take(file) {
    attempt(async () => {
      if (file.size > MOST_BYTES)
        throw new Error(`${file.name}: the file is above 50 MB. Save only the rows that you need.`);
      // The same file again, after a reload that the browser could not hold it through, keeps its answers.
      const answers = !this.file && file.name === this.state.name ? this.state.answers : {};
      await this.begin({ name: file.name, content: await inBase64(file) }, answers);
    });
  }

  // A file is its name and content, or else says which of the server's own it is.
  async begin(file, answers = {}) {
    await this.start(file ? "table/assess" : "table/clear", { ...file, answers });
    remember("file", (this.file = file));
    this.menus.restore(answers);
    this.state = { status: "empty" };
  }

  // An answer that is refused springs back, so that the menus always say what the findings rest on.
  async send() {
    try {
      if (!this.file) throw new Error("The page could not hold your file through the reload. Choose it again.");
      await this.start("table/assess", { ...this.file, answers: this.menus.answers });
    } catch (error) {
      this.menus.restore(this.state.answers ?? {});
      this.draw();
      throw error;
    }
  }

  // If the server refuses, the job that was running goes on, and so does its news.
  async start(path, body) {
    await ask(path, body);
    const job = ++this.job;
    // A request with a body is about a file, whose findings start afresh.
    if (body) {
      this.parts = [];
      for (const id of ["table-question", "table-parts"]) fill(byId(id));
    }
    this.poll(job);
  }

  async poll(job) {
    try {
      const news = await ask("table/news", { have: this.parts.length });
      if (job !== this.job) return;
      withdraw(this.trouble);
      this.trouble = null;
      if (!job) this.menus.restore(news.answers ?? {});
      // The menus keep their choices while the file is read again.
      this.state = { choices: this.state.choices, read: news.status === "working" ? this.state.read : null, ...news };
      this.parts = [...this.parts, ...news.parts];
      for (const part of news.parts) place(part, this.menus);
      this.draw();
      if (news.status === "working") setTimeout(() => job === this.job && this.poll(job), POLL_MS);
    } catch (error) {
      if (error.message !== this.trouble) complain((this.trouble = error.message));
      setTimeout(() => job === this.job && this.poll(job), RETRY_MS);
    }
  }

  show() {
    if (!this.shown && !this.job) this.poll(0);
    this.shown = true;
  }

  status() {
    const { status, waiting, working, share } = this.state;
    if (status === "working" && waiting) return "Waiting for the tables of other tabs…";
    if (status === "working") return `${STEPS[working]}${share ? `: ${percent(share)}` : "…"}`;
    if (status !== "done") return ENDINGS[status] ?? "";
    if (this.parts[0]?.problem) return "The table could not be read as it stands.";
    return this.menus.answers.species ? "Finished." : "Choose the species to get your river and its hindcast.";
  }

  draw() {
    const { status, name, share, scenario, choices, read } = this.state;
    const [empty, busy, focused] = [status === "empty", status === "working", document.activeElement];
    const projected = this.parts.some((part) => part.name === "projection");
    const hidden = {
      work: empty,
      desk: empty,
      "forget-table": empty,
      "table-brief": !empty,
      "try-example": !empty,
      "work-progress": !busy,
      "stop-work": !busy,
      "redo-work": status !== "stopped",
      "save-table-methods": !this.state.methods,
      projecting: status !== "done" || !scenario || projected,
    };
    for (const [id, hide] of Object.entries(hidden)) byId(id).hidden = hide;
    write(byId("table-name"), empty ? "Drop a CSV file or a workbook here" : name);
    write(byId("work-status"), this.status());
    if (share == null) byId("work-progress").removeAttribute("value");
    else byId("work-progress").value = share;
    for (const id of ["watch-table", "save-table-scenario"]) allow(byId(id), scenario);
    allow(
      byId("save-table-report"),
      this.parts.some((part) => part.name !== "reading" && !part.problem),
    );
    this.menus.draw(
      choices ?? {},
      read ?? {},
      this.parts.flatMap((part) => part.asks),
    );
    if (focused.closest("#table [hidden]"))
      byId(empty ? "choose-file" : busy ? "stop-work" : "watch-table").focus({ preventScroll: true });
  }
}
