import react from "@vitejs/plugin-react";
import { defineConfig } from "vite";

const canopy = process.env.CANOPY_URL ?? "http://127.0.0.1:8080";

export default defineConfig({
  plugins: [react()],
  // The page and the API share one origin, so the server needs no CORS setting.
  server: { proxy: { "/graphql": { target: canopy, ws: true }, "/demo": { target: canopy } } },
});
