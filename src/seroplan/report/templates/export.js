// Saves a chart, with its title and caption, as SVG or PNG. Nothing leaves the page.
"use strict";
const SVG = "http://www.w3.org/2000/svg";
const FONT = "Helvetica, Arial, sans-serif";
const MARGIN = 16;
const PIXELS_TO_A_UNIT = 3;

function element(name, attributes) {
  const made = document.createElementNS(SVG, name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  return made;
}

function wrapped(text, font, width) {
  const ruler = document.createElement("canvas").getContext("2d");
  ruler.font = font;
  const lines = [];
  for (const word of text.trim().split(/\s+/)) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length && ruler.measureText(longer).width <= width) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}

function standalone(figure) {
  const chart = figure.querySelector(".wide svg").cloneNode(true);
  const inner = Number(chart.getAttribute("width"));
  const width = inner + 2 * MARGIN;
  const whole = element("svg", { "font-family": FONT });
  whole.append(element("rect", { width: "100%", height: "100%", fill: "#fff" }));
  let y = MARGIN;
  const write = (text, size, weight, fill) => {
    for (const line of wrapped(text, `${weight} ${size}px ${FONT}`, inner)) {
      const place = { x: MARGIN, y: y + size, "font-size": size, "font-weight": weight, fill };
      whole.appendChild(element("text", place)).textContent = line;
      y += Math.round(1.4 * size);
    }
  };
  write(figure.querySelector("h3").textContent, 16, "bold", "#222");
  whole.appendChild(element("g", { transform: `translate(${MARGIN} ${y + 4})` })).append(...chart.childNodes);
  y += Number(chart.getAttribute("height")) + 8;
  write(figure.querySelector("figcaption").textContent, 12, "normal", "#555");
  // The study's title says whether its inputs are illustrative, so it travels with the chart.
  write(`From: ${document.title}`, 12, "normal", "#555");
  const height = Math.ceil(y + MARGIN);
  for (const [key, value] of Object.entries({ width, height, viewBox: `0 0 ${width} ${height}` })) {
    whole.setAttribute(key, value);
  }
  return new XMLSerializer().serializeToString(whole);
}

async function asPng(svg) {
  const image = new Image();
  image.src = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(svg)}`;
  await image.decode();
  const canvas = document.createElement("canvas");
  canvas.width = PIXELS_TO_A_UNIT * image.width;
  canvas.height = PIXELS_TO_A_UNIT * image.height;
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Promise((resolve) => canvas.toBlob(resolve, "image/png"));
}

for (const button of document.querySelectorAll("button[data-format]")) {
  button.hidden = false;
  button.addEventListener("click", async () => {
    const figure = button.closest(".exhibit");
    const svg = standalone(figure);
    const format = button.dataset.format;
    const file = format === "png" ? await asPng(svg) : new Blob([svg], { type: "image/svg+xml" });
    const words = figure.querySelector("h3").textContent.toLowerCase().match(/[\p{L}\p{N}]+/gu);
    const link = document.createElement("a");
    link.href = URL.createObjectURL(file);
    link.download = `${words.join("-").slice(0, 80)}.${format}`;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  });
}
