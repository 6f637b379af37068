import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { App, type User } from "./App";
import "./style.css";

const root = createRoot(document.getElementById("app")!);

// The demo hands out tokens. A real app gets one from its sign-in provider.
const response = await fetch("/demo/users");
root.render(
  <StrictMode>
    {response.ok ? (
      <App users={(await response.json()) as [User, ...User[]]} />
    ) : (
      <p role="alert">
        The demo does not answer. Run <code>go run ./cmd/canopy serve --demo</code>, then reload.
      </p>
    )}
  </StrictMode>,
);
