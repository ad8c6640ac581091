// Makes docs/report.png, the top of a real report: `node scripts/run.js scripts/report-picture.ts`.
import { readFileSync, writeFileSync } from "node:fs";
import upng from "upng-js";
import { launchChromium } from "../bench/browser.js";
import { type CurvesInput, fpca } from "../src/index.js";
import { readInput } from "../src/io/index.js";
import { report } from "../src/plot/index.js";

const LIMIT_BYTES = 250_000;
const COLOURS = 256;

const name = "medfly.csv";
const input = await readInput(readFileSync(`examples/data/${name}`), { input: "curves" }, { name });
const html = report(fpca(input.data as CurvesInput), { ...input, title: name });

const browser = await launchChromium();
try {
  const page = await browser.newPage({ viewport: { width: 1600, height: 900 } });
  await page.setContent(html);
  // Down to the end of the second row of three plots.
  const thirdRow = await page.locator("figure").nth(6).boundingBox();
  const clip = { x: 0, y: 0, width: 1600, height: (thirdRow?.y ?? 900) - 4 };
  const shot = await page.screenshot({ clip, fullPage: true });
  const image = upng.decode(Uint8Array.from(shot).buffer);
  const picture = Buffer.from(upng.encode(upng.toRGBA8(image), image.width, image.height, COLOURS));
  if (picture.length > LIMIT_BYTES) throw new Error(`The picture takes ${picture.length} bytes.`);
  writeFileSync("docs/report.png", picture);
} finally {
  await browser.close();
}
