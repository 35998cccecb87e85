"use strict";

const figures = JSON.parse(document.getElementById("figures").textContent);
// On a touch screen, a drag must scroll the page.
const isTouch = matchMedia("(pointer: coarse)").matches;
const axis = {
  automargin: true,
  gridcolor: "#e8ecf1",
  zerolinecolor: "#b6bfcc",
  ticklabelstandoff: 4,
  title: { standoff: 8 },
};
const template = {
  layout: {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#3a4454" },
    margin: { l: 10, r: 18, t: 8, b: 10 },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal", maxheight: 0.4 },
    showlegend: true,
    hovermode: "x unified",
    hoverlabel: { namelength: -1 },
    dragmode: isTouch ? false : "zoom",
    xaxis: axis,
    yaxis: axis,
  },
};
const config = { responsive: true, displayModeBar: false, showTips: false };

for (const chart of document.querySelectorAll(".chart")) {
  const section = chart.closest("section");
  const choice = section.querySelector("select");
  const draw = () => {
    const { data, layout } = figures[section.id][choice ? choice.selectedIndex : 0];
    chart.style.height = `${layout.height ?? 320}px`;
    Plotly.react(chart, data, { ...layout, template }, config);
  };
  choice?.addEventListener("change", draw);
  draw();
}

// The file may be opened on any later day, so only the browser can tell that it is out of date.
const stale = document.getElementById("stale");
if (stale) {
  const today = new Date().toLocaleDateString("sv", { timeZone: stale.dataset.timezone });
  stale.hidden = stale.dataset.day > today;
}
