// Builds the report's and the board's files into the package. With --check, fails if they are stale.

import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

const TARGETS = { report: "../jsshybrid/reports/assets", board: "../jsshybrid/board/static" };

function licencesOf(inputs) {
  const names = inputs.map((path) => /node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1]);
  const texts = [...new Set(names.filter(Boolean))].sort().map((name) => {
    const folder = join("node_modules", name);
    const file = readdirSync(folder).find((own) => /^licen[cs]e/i.test(own));
    return `${name}\n\n${readFileSync(join(folder, file), "utf8").trim()}\n`;
  });
  return texts.join("\n\n").replaceAll("\r\n", "\n");
}

for (const [name, folder] of Object.entries(TARGETS)) {
  const { outputFiles, metafile } = await build({
    entryPoints: { [name]: `src/${name}/main.tsx` },
    outdir: folder,
    bundle: true,
    minify: true,
    lineLimit: 500,
    target: ["chrome111", "firefox115", "safari16.4"],
    loader: { ".woff2": "dataurl" },
    legalComments: "none",
    banner: { js: "/* Built from frontend/. The licences of its parts are in licences.txt. */" },
    metafile: true,
    write: false,
  });
  const licences = {
    path: join(folder, "licences.txt"),
    text: licencesOf(Object.keys(metafile.inputs)),
  };
  for (const { path, text } of [...outputFiles, licences]) {
    if (!process.argv.includes("--check")) writeFileSync(path, text);
    else if (!existsSync(path) || readFileSync(path, "utf8") !== text) {
      console.error(`${path} is stale; run: npm --prefix frontend run build`);
      process.exitCode = 1;
    }
  }
}
