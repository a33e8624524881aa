// Sends what the visitor does to the server, and shows what comes back. The study lives on the server.
"use strict";
(() => {
  const byId = (id) => document.getElementById(id);
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const WAIT_BEFORE_BUSY = 700;
  const limits = document.querySelector("header").dataset;
  let token = null, step = "start", serial = 0, answered = 0, moved = 0, drawnWidth = 0;
  let status = null, fault = null, errors = {}, slow = false, timer = null, closed = false;
  let wanted = null, lastLong = "go";
  const early = [];

  function chartWidth() {
    const main = document.querySelector("main"), style = getComputedStyle(main);
    const inner = main.clientWidth - parseFloat(style.paddingLeft) - parseFloat(style.paddingRight);
    return Math.round(matchMedia("(min-width: 56rem)").matches ? Math.min(inner - 400, 760) : inner);
  }

  function send(action) {
    if (closed) return;
    if (token === null) return void early.push(action);
    if (action.do !== "cancel") lastLong = ["plan", "download"].includes(action.do) ? action.do : "go";
    if (status?.resume) status = null;
    if (action.do !== "set") all("[id$=-refusal]").forEach((each) => (each.textContent = ""));
    drawnWidth = chartWidth();
    const screen = { step, width: drawnWidth, more: Boolean(byId("more")?.open), serial: ++serial };
    Shiny.setInputValue("action", { ...action, ...screen }, { priority: "event" });
    clearTimeout(timer);
    timer = setTimeout(() => ((slow = true), showStatus()), WAIT_BEFORE_BUSY);
    showStatus();
  }

  function showStatus() {
    const waiting = answered < serial;
    if (!waiting) slow = false;
    document.body.dataset.state = waiting ? "waiting" : status && !status.resume ? "working" : "ready";
    document.body.classList.toggle("slow", slow);
    const now = status ?? (slow ? { text: "Working…" } : null);
    const hadFocus = byId("status").contains(document.activeElement);
    byId("status").hidden = !now;
    if (now) {
      if (byId("status-text").textContent !== now.text) byId("status-text").textContent = now.text;
      byId("status-detail").textContent = now.detail ?? "";
      byId("progress").hidden = byId("cancel").hidden = Boolean(now.resume) || closed;
      byId("resume").hidden = !now.resume;
      if (now.share === undefined) byId("progress").removeAttribute("value");
      else byId("progress").value = now.share;
    }
    if (hadFocus) byId(!now ? `${step}-title` : now.resume ? "resume" : "cancel").focus({ preventScroll: true });
  }

  function show(name) {
    if (name === step) return;
    step = name;
    all("main > section").forEach((each) => (each.hidden = each.id !== name));
    all("nav button").forEach((each) => {
      if (each.dataset.go === name) each.setAttribute("aria-current", "step");
      else each.removeAttribute("aria-current");
    });
    scrollTo(0, 0);
    byId(`${name}-title`).focus({ preventScroll: true });
    showErrors();
  }

  function go(name) {
    show(name);
    moved = serial + 1;
    byId(`${name}-results`)?.replaceChildren();
    byId(`${name}-inputs`)?.replaceChildren();
    send({ do: "go" });
  }

  // What was open stays open, and the keyboard keeps its place.
  function fill(region, html) {
    const open = new Map(all("details[id]", region).map((each) => [each.id, each.open]));
    const focused = region.contains(document.activeElement) ? document.activeElement : null;
    const summaryOf = focused?.tagName === "SUMMARY" ? focused.parentElement.id : "";
    region.innerHTML = html;
    all("details[id]", region).forEach((each) => {
      if (open.has(each.id)) each.open = open.get(each.id);
      else if (open.size && each.id.startsWith("group-")) each.open = true;
    });
    all(".sliding", region).forEach(placeSlider);
    const again = byId(summaryOf)?.querySelector("summary") ?? byId(focused?.id);
    if (focused) (again ?? byId(`${step}-title`)).focus({ preventScroll: true });
  }

  // A date's slider counts months.
  function placeSlider(field) {
    const text = field.querySelector("[type=text]").value, slider = field.querySelector("[type=range]");
    const [year, month = 1] = text.split("-").map(Number);
    const value = field.dataset.kind === "date" ? 12 * year + month - 1 : parseFloat(text.replace(",", "."));
    if (text && Number.isFinite(value)) slider.value = value;
    slider.classList.toggle("unset", !text);
    slider.setAttribute("aria-valuetext", `${text} ${field.querySelector(".entry span").textContent}`.trim());
  }

  function enter(field, value) {
    all("mark, .elsewhere", field).forEach((each) => each.remove());
    const [, policy] = field.dataset.field.match(/^policy\.(\d+)\.name$/) ?? [];
    if (policy) field.closest("details").querySelector("summary").textContent = `${+policy + 1}. ${value}`;
    if (field.matches(".sliding")) placeSlider(field);
    send({ do: "set", key: field.dataset.field, value });
  }

  function showErrors() {
    for (const field of all("[data-field]")) {
      const message = errors[field.dataset.field] ?? "", place = field.querySelector(".error");
      if (place.textContent !== message) place.textContent = message;
      field.querySelector("input, select").setAttribute("aria-invalid", Boolean(message));
    }
    const saidAlready = step === "data" && document.querySelector(".reading .error");
    byId("fault").hidden = !fault || step === "start" || Boolean(saidAlready);
    byId("fault-message").textContent = fault?.message ?? "";
    byId("fault-link").hidden = !fault?.step;
    document.body.classList.toggle("faulty", Boolean(fault));
    const field = wanted && all("[data-field]", byId(step)).find((each) => each.dataset.field === wanted);
    if (field) {
      field.closest("details").open = true;
      field.querySelector("input, select").focus();
      wanted = null;
    }
  }

  function refuse(at, message) {
    (byId(`${at}-refusal`) ?? byId("other-refusal")).textContent = message;
  }

  async function upload(action, files) {
    const numbers = {};
    try {
      for (const [role, file] of files) {
        if (file.size > Number(limits.mostBytes)) throw new Error(limits.tooLarge.replace("{}", () => file.name));
        const address = `visit/${token}/upload?name=${encodeURIComponent(file.name)}`;
        const reply = await fetch(address, { method: "POST", body: file }).then((r) => r.json()).catch(() => ({
          error: `${file.name} could not be read. If it is a folder, give the files in it.`,
        }));
        if (reply.error) throw new Error(reply.error);
        numbers[role] = reply.number;
      }
    } catch (error) {
      return refuse(action.do, error.message);
    }
    send({ ...action, files: numbers });
  }

  function take(kind, files) {
    if (files.length) upload({ do: kind, disease: byId("open-disease").value }, [...[...files].entries()]);
  }

  Shiny.addCustomMessageHandler("seroplan", (news) => {
    if (news.token) {
      token = news.token;
      showStatus();
      early.splice(0).forEach(send);
    }
    if (news.step && news.asked >= moved) {
      all("nav button").forEach((each) => (each.disabled = false));
      show(news.step);
    }
    for (const [id, html] of Object.entries(news.regions)) fill(byId(id), html);
    if (news.refusal) refuse(news.refusal.at, news.refusal.message);
    if (news.errors) {
      ({ errors, fault } = news);
      byId("study-title").textContent = news.title;
      document.title = `${news.title} · seroplan`;
      byId("undo").hidden = !news.undo;
    }
    if ("status" in news) status = news.status;
    if (news.serial) answered = Math.max(answered, news.serial);
    if (news.fetch) Object.assign(document.createElement("a"), { href: news.fetch, download: "" }).click();
    showErrors();
    showStatus();
  });

  document.addEventListener("click", ({ target }) => {
    const button = target.closest("button");
    if (!button) return;
    if (button.dataset.go) go(button.dataset.go);
    else if (button.dataset.do) send({ ...button.dataset });
    else if (button.id === "resume") send({ do: lastLong });
    else if (button.id === "fault-link") {
      wanted = fault.key;
      if (fault.step === step) showErrors();
      else go(fault.step);
    } else if (button.id === "country-start") {
      const files = ["coverage", "campaigns"].map((role) => [role, byId(`country-${role}`).files[0]]);
      const action = { do: "country", value: byId("country").value, disease: byId("country-disease").value };
      upload(action, files.filter(([, file]) => file));
    }
  });

  document.addEventListener("input", ({ target }) => {
    if (target.type !== "range") return;
    const field = target.closest("[data-field]"), number = Number(target.value);
    const date = `${String(Math.floor(number / 12)).padStart(4, "0")}-${String((number % 12) + 1).padStart(2, "0")}-01`;
    enter(field, (field.querySelector("[type=text]").value = field.dataset.kind === "date" ? date : target.value));
  });

  document.addEventListener("change", ({ target }) => {
    const field = target.closest("[data-field]");
    if (field && target.type !== "range") enter(field, target.value);
    else if (target.dataset.use) send({ do: "use", key: target.dataset.use, value: target.value });
    else if (target.dataset.upload) {
      take(target.dataset.upload, target.files);
      target.value = "";
    }
  });

  // Enter accepts an example value as the visitor's own, even if it is unchanged.
  document.addEventListener("keyup", ({ target, key }) => {
    const field = target.closest?.("[data-field]");
    if (key === "Enter" && field?.querySelector("mark")) enter(field, field.querySelector("input, select").value);
  });

  document.addEventListener("toggle", ({ target }) => {
    if (target.id === "more" && target.open && !target.querySelector("figure")) send({ do: "look" });
  }, true);

  // A file that misses its target would otherwise replace the page.
  for (const kind of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(kind, (event) => {
      if (!event.dataTransfer.types.includes("Files") || event.target.id?.startsWith("country-")) return;
      event.preventDefault();
      document.body.classList.toggle("dragging", kind === "dragover");
      if (kind !== "drop") return;
      if (!["start", "data"].includes(step)) go("data");
      take(step === "start" ? "open" : "attach", event.dataTransfer.files);
    });
  }

  let resizing = null;
  addEventListener("resize", () => {
    clearTimeout(resizing);
    resizing = setTimeout(() => serial && Math.abs(chartWidth() - drawnWidth) > 60 && send({ do: "look" }), 300);
  });

  addEventListener("beforeunload", (event) => {
    if (!closed && !byId("undo").hidden && !document.querySelector("#download-results a")) event.preventDefault();
  });

  $(document).on("shiny:disconnected", () => {
    closed = true;
    status = { text: "The page has lost touch with seroplan. Run “seroplan serve” again if it has stopped, and reload." };
    showStatus();
  });
})();
