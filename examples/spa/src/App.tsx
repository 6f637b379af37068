import { ApolloProvider, useReactiveVar } from "@apollo/client/react";
import { type ReactNode, useMemo, useState } from "react";
import { connect } from "./client";
import { Details } from "./Details";
import { Tree } from "./Tree";
import { useForest } from "./useForest";

export interface User {
  id: string;
  name: string;
  role: string;
  token: string;
}

/** The page, as seen by one of the demo's users. */
export function App({ users }: { users: [User, ...User[]] }): ReactNode {
  const [user, setUser] = useState(users[0]);
  const { client, socketOpen } = useMemo(() => connect(user.token), [user]);
  const connected = useReactiveVar(socketOpen);
  return (
    <>
      <header>
        <h1>Canopy</h1>
        <p className="muted">{user.role}</p>
        <label>
          Signed in as
          <select value={user.id} onChange={(event) => setUser(users[event.target.selectedIndex] ?? user)}>
            {users.map(({ id, name }) => (
              <option key={id} value={id}>
                {name}
              </option>
            ))}
          </select>
        </label>
      </header>
      <ApolloProvider client={client}>
        <Library key={user.id} connected={connected} />
      </ApolloProvider>
    </>
  );
}

function Library({ connected }: { connected: boolean }): ReactNode {
  const { forest, subscribed, error } = useForest();
  const live = connected && subscribed;
  const [selected, select] = useState<string>();
  return (
    <main>
      <section aria-label="Items" className="card">
        <div className="heading">
          <h2>Items and your rights</h2>
          <span role="status" className={live ? "live" : "muted"}>
            {live ? "Live" : "Not live"}
          </span>
        </div>
        {error && <p role="alert">{error.message}</p>}
        {forest?.roots.length === 0 && <p className="muted">Nothing is shared with you yet.</p>}
        {forest && <Tree ids={forest.roots} forest={forest} depth={0} selected={selected} onSelect={select} />}
      </section>
      <aside className="card">
        {selected && forest?.childrenOf.has(selected) ? (
          <Details itemId={selected} />
        ) : (
          <p className="muted">Choose an item to see who may do what with it, and why.</p>
        )}
      </aside>
    </main>
  );
}
