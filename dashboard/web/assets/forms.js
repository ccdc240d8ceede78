/* Forms. Each edit or button posts a form's values, and the server answers with what to show:
   see Reply in dashboard/web/forms/replies.py. */
const wspForms = (() => {
  const TYPING_MS = 250;
  let pressed = null; // while a pointer is down: a button that was replaced would lose its click

  function valuesOf(form) {
    const values = {};
    for (const { name, type, value, checked } of form.elements) {
      if (!name || type === "file") continue;
      values[name] = type === "checkbox" ? [...(values[name] ?? []), ...(checked ? [value] : [])] : value;
    }
    return values;
  }

  const fieldOf = (form, name) => form.querySelector(`[name="${CSS.escape(name)}"]`);
  const draftKey = (form) => form.elements.state && `draft-${form.dataset.form}`;

  function keep(form) {
    if (form.edited && draftKey(form)) wspServer.kept(draftKey(form), valuesOf(form));
  }

  function post(form, action, values) {
    return wspServer.ask(`forms/${form.dataset.form}${location.search}`, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ action, values }),
    });
  }

  /* Replace the parts that changed, but keep the keyboard's place and what was typed meanwhile. */
  function replaceParts(form, parts, sent) {
    const held = form.contains(document.activeElement) && document.activeElement;
    const typed = Object.entries(valuesOf(form)).filter(([name, now]) => typeof now === "string" && name in sent && now !== sent[name]);
    for (const [name, escaped] of Object.entries(parts)) {
      const part = name === "form" ? form : form.querySelector(`[data-slot="${name}"]`);
      if (!part || (part.shown === escaped && !part.querySelector("[name]"))) continue;
      part.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.purge(plot));
      part.innerHTML = part.shown = escaped;
    }
    for (const [name, value] of typed) {
      const field = fieldOf(form, name);
      if (field && field.value !== value) field.value = value;
    }
    const again = held && !held.isConnected && (held.name ? fieldOf(form, held.name) : form.querySelector(`button[value="${CSS.escape(held.value)}"]`));
    if (again) again.focus({ preventScroll: true });
  }

  function markErrors(form, errors) {
    for (const field of form.querySelectorAll("[data-field]")) {
      const text = errors[field.dataset.field] ?? "";
      field.querySelector(".error").textContent = text;
      field.querySelector("[name]")?.setAttribute("aria-invalid", Boolean(text));
    }
  }

  async function show(form, reply, sent) {
    await pressed?.over;
    if (!form.isConnected) return;
    replaceParts(form, reply.parts, sent);
    if (reply.state) form.elements.state.value = reply.state;
    if (reply.errors) markErrors(form, reply.errors);
    if (reply.focus) fieldOf(form, reply.focus)?.focus();
    if (reply.forget) wspServer.kept(draftKey(form), (form.edited = null));
    if (reply.file) wspServer.download(URL.createObjectURL(new Blob([reply.file.text])), reply.file.name);
    for (const [name, figure] of Object.entries(reply.figures)) {
      await wspPage.plotly();
      await wspPlots.draw(name, figure);
    }
    if (reply.go) wspPage.visit(reply.go);
    if (reply.job) send(document.querySelector("[data-form=job]"), "open", { job: reply.job });
    if (reply.refresh) await wspPage.refresh();
  }

  /* A slow extra, such as a forecast, or the next look at a job. Any later request outdates it. */
  function followUp(form, { action, seconds }) {
    const mine = form.serial;
    setTimeout(async () => {
      if (mine !== form.serial || !form.isConnected) return;
      const sent = valuesOf(form);
      const reply = await post(form, action, sent);
      if (mine !== form.serial) return;
      if (!reply) return followUp(form, { action, seconds: 5 });
      await show(form, reply, sent);
      if (reply.then && mine === form.serial) followUp(form, reply.then);
    }, seconds * 1000);
  }

  /* Requests go one at a time, each with the values as they then stand. */
  function send(form, action, values) {
    clearTimeout(form.timer);
    const mine = (form.serial = (form.serial ?? 0) + 1);
    form.ariaBusy = "true";
    form.queue = (form.queue ?? Promise.resolve()).then(async () => {
      const sent = valuesOf(form);
      const reply = await post(form, action, { ...sent, ...(await values) });
      if (reply) await show(form, reply, sent);
      keep(form);
      if (mine !== form.serial) return;
      form.ariaBusy = "false";
      if (reply.then) followUp(form, reply.then);
    }).catch(reportError);
  }

  function upload(form, file) {
    if (!file) return;
    const most = Number(form.querySelector("[type=file]").dataset.most);
    const stored = file.size > most ? {} : wspServer.ask(`uploads?${new URLSearchParams({ name: file.name })}`, { method: "POST", body: file });
    form.edited = true;
    send(form, "upload", Promise.resolve(stored).then(({ key = "" }) => ({ upload: key })));
  }

  function listen(kind, act) {
    document.addEventListener(kind, (event) => {
      const form = event.target.closest?.("form[data-form]");
      if (form) act(form, event.target, event);
    });
  }

  listen("input", (form, field) => {
    if (field.type === "file") return upload(form, field.files[0]);
    form.edited = true;
    keep(form);
    if (field.matches("select, [type=checkbox]")) return send(form, field.dataset.action ?? "edit");
    clearTimeout(form.timer);
    form.serial += 1;
    form.ariaBusy = "true";
    form.timer = setTimeout(() => send(form, "edit"), TYPING_MS);
  });
  listen("click", (form, target, event) => {
    const button = target.closest("button[value]");
    if (!button || (event.detail > 1 && button.matches(".once"))) return;
    form.edited ||= button.matches(".edits");
    send(form, button.value);
  });
  listen("keydown", (form, field, event) => {
    if (event.key === "Enter" && field.matches("input[type=text]")) form.querySelector(".on-enter")?.click();
  });
  listen("submit", (form, target, event) => event.preventDefault());
  listen("dragover", (form, target, event) => event.preventDefault());
  listen("drop", (form, target, event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    if (form.querySelector("[type=file]")) upload(form, event.dataTransfer.files[0]);
  });
  addEventListener("pointerdown", ({ target }) => {
    if (target.closest?.("form button")) pressed = { over: new Promise((go) => {
      for (const kind of ["pointerup", "pointercancel"]) addEventListener(kind, () => setTimeout(go), { once: true });
    }) };
  });

  function openAll() {
    for (const form of document.querySelectorAll("form[data-form]")) {
      send(form, "open", wspServer.kept(`draft-${form.dataset.form}`));
    }
  }

  return { openAll };
})();
