"use strict";

/**
 * The demo's page keeps nothing between visits, so that its tabs and tokens are always fresh.
 * @returns {object} a store in the form that GraphiQL expects
 */
function forgetfulStorage() {
  return { length: 0, getItem: () => null, setItem() {}, removeItem() {}, clear() {} };
}

/** @param {{tabs: {query: string, headers: string}[], isDemo: boolean}} settings */
function start({ tabs, isDemo }) {
  const url = new URL("graphql", location.href).href;
  const fetcher = GraphiQL.createFetcher({
    url,
    subscriptionUrl: url.replace(/^http/, "ws"),
    enableIncrementalDelivery: false,
  });
  ReactDOM.createRoot(document.getElementById("graphiql")).render(
    React.createElement(GraphiQL, {
      fetcher,
      defaultTabs: tabs,
      defaultHeaders: tabs[0].headers,
      defaultEditorToolsVisibility: "headers",
      visiblePlugin: "Documentation Explorer",
      storage: isDemo ? forgetfulStorage() : undefined,
    }),
  );
}

if (window.React && window.ReactDOM && window.GraphiQL) {
  start(JSON.parse(document.getElementById("settings").textContent));
} else {
  document.getElementById("missing").hidden = false;
}
