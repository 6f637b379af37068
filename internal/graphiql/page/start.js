"use strict";

/**
 * The demo's page keeps nothing between visits, so that its tabs and tokens are always fresh.
 * @returns {object} a store in the form that GraphiQL expects
 */
function forgetfulStorage() {
  return { length: 0, getItem: () => null, setItem() {}, removeItem() {}, clear() {} };
}

/**
 * This version of GraphiQL leaves the pane of its visiblePlugin option collapsed, so the button is pressed instead.
 * @param {HTMLElement} root
 */
function openDocsWhenReady(root) {
  const observer = new MutationObserver(() => {
    const button = root.querySelector('button[aria-label="Show Documentation Explorer"]');
    if (button) {
      observer.disconnect();
      button.click();
    }
  });
  observer.observe(root, { childList: true, subtree: true });
}

/** @param {{tabs: {query: string, headers: string}[], isDemo: boolean}} settings */
function start({ tabs, isDemo }) {
  const url = new URL("graphql", location.href).href;
  const fetcher = GraphiQL.createFetcher({
    url,
    subscriptionUrl: url.replace(/^http/, "ws"),
    enableIncrementalDelivery: false,
  });
  const root = document.getElementById("graphiql");
  openDocsWhenReady(root);
  ReactDOM.createRoot(root).render(
    React.createElement(GraphiQL, {
      fetcher,
      defaultTabs: tabs,
      defaultHeaders: tabs[0].headers,
      defaultEditorToolsVisibility: "headers",
      storage: isDemo ? forgetfulStorage() : undefined,
    }),
  );
}

if (window.React && window.ReactDOM && window.GraphiQL) {
  start(JSON.parse(document.getElementById("settings").textContent));
} else {
  document.getElementById("missing").hidden = false;
}
