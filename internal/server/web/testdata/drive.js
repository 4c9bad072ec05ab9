// Uses the page as a person would, and prints what it showed as JSON: node drive.js CHROMIUM ADDRESS FOLDER.
// The screenshots go into the folder.
/* global document */
const { chromium } = require("../../../../tools/node_modules/playwright-core");

async function drive(page, address, folder) {
  const seen = { problems: [] };
  page.on("pageerror", (error) => seen.problems.push(error.message));
  page.on("console", (message) => message.type() === "error" && seen.problems.push(message.text()));
  page.on("request", (request) => request.url().startsWith(address) || seen.problems.push(`fetched ${request.url()}`));
  const shoot = async (name) => {
    await page.waitForFunction(() => document.body.ariaBusy === "false");
    await page.screenshot({ path: `${folder}/${name}.png` });
  };
  const choose = (label) => page.getByText(label, { exact: true }).click();
  const text = (id) => page.locator(id).textContent();
  const { width, height } = page.viewportSize();

  await page.goto(address);
  await shoot("3d");
  seen.name = await text("#name");
  seen.address = await page.locator("#address").inputValue();

  await choose("Contours");
  await choose("Profile");
  await page.mouse.click(0.42 * width, 0.56 * height);
  await page.mouse.click(0.6 * width, 0.44 * height);
  await page.locator("#profile").waitFor();
  await shoot("profile");
  await choose("Profile");

  await choose("Map");
  await choose("Slope");
  await choose("Contours");
  await shoot("map");
  await page.mouse.move(width / 2, height / 2);
  await page.locator("#readout").waitFor();
  await page.waitForLoadState("networkidle");
  [seen.readout, seen.scale, seen.legend] = await Promise.all(["#readout", "#scale", "#ticks"].map(text));

  await choose("Relief");
  await page.mouse.move(width / 2, height / 2);
  await page.mouse.wheel(0, -1900);
  const patches = page.waitForResponse((response) => response.url().includes("patches?") && response.status() === 200);
  await choose("Patches");
  seen.patches = (await (await patches).body()).length / 72;
  await shoot("patches");
  return seen;
}

async function main([executablePath, address, folder]) {
  const browser = await chromium.launch({ executablePath, args: ["--enable-unsafe-swiftshader", "--disable-quic"] });
  try {
    const [width, height] = (process.env.WINDOW ?? "900x560").split("x").map(Number);
    const page = await browser.newPage({ viewport: { width, height } });
    page.setDefaultTimeout(180_000);
    console.log(JSON.stringify(await drive(page, address, folder)));
  } finally {
    await browser.close();
  }
}

main(process.argv.slice(2));
