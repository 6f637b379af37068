// This runs in the browser. It asks Canopy itself, with the token of the user who signed in.

/** @typedef {{ title: string, metadata: { url?: string } | null, children?: { nodes: Item[] } }} Item */
/** @typedef {{ data?: { items: { nodes: Item[] } }, errors?: { message: string }[] }} Answer */

const query = `{
  items(filter: {roots: true}) {
    nodes { ...link children { nodes { ...link children { nodes { ...link } } } } }
  }
}
fragment link on Item { title metadata }`;

/**
 * @param {Item[]} items
 * @returns {HTMLElement}
 */
function listOf(items) {
  const list = document.createElement("ul");
  for (const { title, metadata, children } of items) {
    const link = document.createElement("a");
    link.textContent = title;
    // Whoever may edit an item writes its metadata, so only this application's own pages are linked.
    if (metadata?.url?.startsWith("/pages/")) link.href = metadata.url;
    const entry = list.appendChild(document.createElement("li"));
    entry.append(link, children?.nodes.length ? listOf(children.nodes) : "");
  }
  return list;
}

/**
 * @param {DOMStringMap} settings
 * @returns {Promise<HTMLElement | string>}
 */
async function loadTree({ api, token }) {
  const response = await fetch(`${api}/graphql`, {
    method: "POST",
    headers: { Authorization: `Bearer ${token}`, "Content-Type": "application/json" },
    body: JSON.stringify({ query }),
  });
  const { data, errors } = await /** @type {Promise<Answer>} */ (response.json());
  if (!data || errors) return `Canopy refused: ${errors?.[0]?.message}.`;
  return data.items.nodes.length > 0 ? listOf(data.items.nodes) : "You have no courses.";
}

const tree = /** @type {HTMLElement} */ (document.getElementById("tree"));
tree.append(await loadTree(tree.dataset).catch(() => "Canopy could not be reached."));
tree.removeAttribute("aria-busy");
