import type { ReactNode } from "react";
import { BrowserRouter, Link, Navigate, NavLink, Route, Routes } from "react-router";
import { consoleUrl } from "./api/addresses";
import { type LiveState, useLiveUpdates } from "./api/live";
import { AuditPage } from "./audit/AuditLog";
import { GroupsPage } from "./groups/GroupsPage";
import { RequestsPage } from "./groups/RequestsPage";
import { ItemsPage } from "./items/ItemsPage";
import { RosterPage } from "./roster/RosterPage";
import { session } from "./session/session";
import { SignInAgain } from "./session/SignIn";
import { useViewer } from "./session/viewer";
import logo from "./ui/logo.svg";
import { Notices } from "./ui/notices";
import { Page } from "./ui/Page";
import { Empty } from "./ui/states";

/** The console, for someone who is signed in. */
export function App(): ReactNode {
  const viewer = useViewer();
  return (
    <BrowserRouter basename={consoleUrl.pathname}>
      <button className="skip" onClick={() => document.querySelector<HTMLElement>("main h1")?.focus()}>
        Skip to the content
      </button>
      <header className="top">
        <Link to="/items" className="brand">
          <img src={logo} alt="" width={28} height={28} /> Canopy
        </Link>
        <nav aria-label="Main">
          <NavLink to="/items">Items</NavLink>
          <NavLink to="/groups">Groups</NavLink>
          <NavLink to="/requests">Requests</NavLink>
          {viewer.isAdmin && <NavLink to="/roster">Roster</NavLink>}
          {viewer.managesGroups && <NavLink to="/audit">Audit log</NavLink>}
        </nav>
        <div className="account">
          {/* An admin's rights never change, and a subscription would make the server evaluate every item. */}
          {!viewer.isAdmin && <LiveStatus />}
          {session.demoUsers.some(({ id }) => id === viewer.id) ? <DemoUserSwitch /> : <b>{viewer.name}</b>}
          <button className="quiet" onClick={() => void session.signOut()}>
            Sign out
          </button>
        </div>
      </header>
      <Routes>
        <Route index element={<Navigate to="/items" replace />} />
        <Route path="items" element={<ItemsPage />} />
        <Route path="groups" element={<GroupsPage />} />
        <Route path="requests" element={<RequestsPage />} />
        <Route path="roster" element={<RosterPage />} />
        <Route path="audit" element={<AuditPage />} />
        <Route path="*" element={<NoSuchPage />} />
      </Routes>
      <Notices />
      {/* This is a dialog that opens only when the token cannot be renewed. */}
      <SignInAgain />
    </BrowserRouter>
  );
}

const liveStateLabels: Record<LiveState, string> = {
  connecting: "Connecting…",
  live: "Live",
  lost: "Reconnecting…",
  polling: "Updates twice a minute",
};

/** Keeps the screen up to date while it is mounted, and shows the state of the connection. */
function LiveStatus(): ReactNode {
  const liveState = useLiveUpdates();
  return (
    <span role="status" className={`liveness ${liveState}`}>
      {liveStateLabels[liveState]}
    </span>
  );
}

/** A menu that signs in as another of the demo's users. */
function DemoUserSwitch(): ReactNode {
  const { demoUsers } = session;
  return (
    <select
      aria-label="Demo user"
      value={useViewer().id}
      onChange={(event) => session.switchUser(demoUsers[event.target.selectedIndex]?.token)}
    >
      {demoUsers.map(({ id, name }) => (
        <option key={id} value={id}>
          {name}
        </option>
      ))}
    </select>
  );
}

function NoSuchPage(): ReactNode {
  return (
    <Page title="There is no such page">
      <Empty>
        Check the address, or <Link to="/items">go to your items</Link>.
      </Empty>
    </Page>
  );
}
