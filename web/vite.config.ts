import react from "@vitejs/plugin-react";
import { defineConfig } from "vite";

const target = process.env.CANOPY_URL ?? "http://127.0.0.1:8080";

export default defineConfig(({ command }) => ({
  plugins: [react()],
  // Relative addresses let the built console work below a proxy's prefix.
  base: command === "build" ? "./" : "/console/",
  build: { outDir: "../internal/console/assets/dist", emptyOutDir: true, assetsInlineLimit: 0 },
  // The page and the API share one origin, so the server needs no CORS setting.
  server: {
    proxy: {
      "/graphql": { target, ws: true },
      "/import": { target },
      "/demo": { target },
      "/console/settings.json": { target },
    },
  },
}));
