// Starts GraphiQL. The libraries are globals, which the pinned scripts have set if they loaded.

/**
 * @typedef {{ kind: string, name: string, about: string, token?: string }} Caller
 * @typedef {{ callers: Caller[], first: string, variables: Record<string, string> }} Demo
 */

/** @param {string} id */
const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {{ examples: string[], demo: Demo | null }} */
const { examples, demo } = JSON.parse(element("setup").textContent ?? "");
const endpoint = new URL("graphql", location.href).href;
let caller = demo?.callers.find(({ kind }) => kind === demo.first);

/**
 * The operation to run. It parses the text, because for a moment after typing or a change of tab
 * the editor still has the old tree, and the old operation's name.
 * @param {string} text
 * @param {string | null | undefined} name
 */
function operationOf(text, name) {
  const { parse, getOperationAST } = GraphiQL.GraphQL;
  try {
    const parsed = parse(text);
    return getOperationAST(parsed, name) ?? getOperationAST(parsed);
  } catch {
    return null;
  }
}

/** @param {boolean} isOverridden whether the Headers pane has named someone else */
function describeCaller(isOverridden) {
  if (!caller) return;
  const name = document.createElement("b");
  name.append(isOverridden ? "Your own Authorization header" : caller.name);
  element("caller").replaceChildren(name, `: ${isOverridden ? "overrides View as" : caller.about}`);
}

/** @param {Demo} demo */
function showSwitch({ callers }) {
  for (const one of callers) {
    const radio = document.createElement("input");
    Object.assign(radio, { type: "radio", name: "caller", checked: one === caller });
    radio.addEventListener("change", () => {
      caller = one;
      describeCaller(false);
    });
    const label = document.createElement("label");
    label.title = `${one.name}: ${one.about}`;
    label.append(radio, one.kind);
    element("switch").append(label);
  }
  element("switch").hidden = false;
  describeCaller(false);
}

/**
 * Each subscription gets a socket of its own, because a socket keeps its first caller.
 * @param {import("graphql-ws").SubscribePayload} request
 * @param {string | null} authorization
 */
function observe(request, authorization) {
  const client = graphqlWs.createClient({
    url: endpoint.replace(/^http/, "ws"),
    connectionParams: authorization ? { authorization } : {},
    retryAttempts: 0,
  });
  /** @param {import("graphql-ws").Sink} sink */
  const subscribe = (sink) => {
    // A late word from a stopped subscription would end its successor in GraphiQL.
    let isLive = true;
    const stop = client.subscribe(request, {
      next: (event) => isLive && sink.next(event),
      complete: () => isLive && sink.complete(),
      error(cause) {
        const reason = cause instanceof CloseEvent ? cause.reason : "";
        const message = `The connection is closed. ${reason}`.trim();
        if (isLive) sink.error(Array.isArray(cause) ? cause : [{ message }]);
      },
    });
    return {
      unsubscribe() {
        isLive = false;
        stop();
      },
    };
  };
  return { subscribe };
}

/**
 * @param {import("graphql-ws").SubscribePayload} given
 * @param {{ headers?: Record<string, string> }} [options]
 */
async function fetcher(given, options) {
  const operation = operationOf(given.query, given.operationName);
  const request = operation ? { ...given, operationName: operation.name?.value } : given;
  const headers = new Headers(options?.headers);
  describeCaller(headers.has("authorization"));
  if (caller?.token && !headers.has("authorization")) {
    headers.set("authorization", `Bearer ${caller.token}`);
  }
  if (operation?.operation === "subscription") {
    return observe(request, headers.get("authorization"));
  }
  headers.set("content-type", "application/json");
  // With a cookie, the demo's anonymous caller would be someone.
  const credentials = demo ? "omit" : "same-origin";
  const body = JSON.stringify(request);
  return (await fetch(endpoint, { method: "POST", credentials, headers, body })).json();
}

/** Runs the open tab again when the caller changes. A mutation waits to be run on purpose. */
function RunOnSwitch() {
  const { run, stop, isSubscribed } = GraphiQL.React.useExecutionContext({ nonNull: true });
  const editors = GraphiQL.React.useEditorContext({ nonNull: true });
  const [isDue, setDue] = React.useState(false);
  React.useEffect(() => {
    const restart = () => {
      stop();
      setDue(true);
    };
    element("switch").addEventListener("change", restart);
    return () => element("switch").removeEventListener("change", restart);
  }, [stop]);
  React.useEffect(() => {
    const { queryEditor, responseEditor, updateActiveTabValues } = editors;
    if (!isDue || isSubscribed || !queryEditor) return;
    setDue(false);
    const operation = operationOf(queryEditor.getValue(), queryEditor.operationName);
    if (operation && operation.operation !== "mutation") {
      run();
    } else {
      responseEditor?.setValue("");
      updateActiveTabValues({ response: "" });
    }
  }, [isDue, isSubscribed, editors, run]);
  return null;
}

/** Lists `extensions.redacted`, which in a long response is out of sight. */
function Redacted() {
  const { tabs, activeTabIndex } = GraphiQL.React.useEditorContext({ nonNull: true });
  /** @type {string[] | undefined} */
  let fields;
  try {
    fields = JSON.parse(tabs[activeTabIndex].response ?? "").extensions.redacted;
  } catch {
    return null;
  }
  const names = fields?.map((key) => React.createElement("code", { key }, key));
  return names && React.createElement("p", { id: "redacted" }, "Hidden from this caller:", names);
}

/** @param {string} query */
function tabOf(query) {
  const known = demo?.variables ?? { clubId: "the id of a club", userId: "the id of a member" };
  const used = Object.entries(known).filter(([name]) => query.includes(`$${name}`));
  return { query, variables: used.length ? JSON.stringify(Object.fromEntries(used), null, 2) : "" };
}

/**
 * Queries can hold passwords, so tabs and history last only as long as the browser's tab. Each
 * demo starts afresh, because its ids are new.
 */
function storage() {
  const prefix = `${demo?.variables.clubId ?? "clubgate"}:`;
  const keys = () => Object.keys(sessionStorage).filter((key) => key.startsWith(prefix));
  const read = (/** @type {string} */ key) => sessionStorage.getItem(prefix + key);
  return {
    /** @param {string} key */
    getItem(key) {
      // GraphiQL fills its editors from these two keys, and would lose the open tab's variables.
      const pane = /^graphiql:(query|variables)$/.exec(key)?.[1];
      if (!pane) return read(key);
      const state = JSON.parse(read("graphiql:tabState") ?? "null");
      return (state?.tabs[state.activeTabIndex] ?? tabOf(examples[0]))[pane];
    },
    setItem: (/** @type {string} */ key, /** @type {string} */ value) =>
      sessionStorage.setItem(prefix + key, value),
    removeItem: (/** @type {string} */ key) => sessionStorage.removeItem(prefix + key),
    clear: () => keys().forEach((key) => sessionStorage.removeItem(key)),
    get length() {
      return keys().length;
    },
  };
}

function hasLoaded() {
  const probe = document.body.appendChild(document.createElement("div"));
  probe.className = "graphiql-container";
  const isStyled = getComputedStyle(probe).display === "flex";
  probe.remove();
  return isStyled && ["React", "ReactDOM", "graphqlWs", "GraphiQL"].every((name) => name in window);
}

if (hasLoaded()) {
  if (demo) showSwitch(demo);
  const { createElement } = React;
  ReactDOM.createRoot(element("graphiql")).render(
    createElement(
      GraphiQL,
      {
        fetcher,
        storage: storage(),
        defaultTabs: examples.map(tabOf),
        defaultEditorToolsVisibility: demo ? false : "variables",
      },
      createElement(GraphiQL.Logo, null, createElement(RunOnSwitch)),
      createElement(GraphiQL.Footer, null, createElement(Redacted)),
    ),
  );
} else {
  element("fallback").classList.add("now");
}
