// plotly.js downloads a base map for any map, even one that shows none, unless it finds one here.
PlotlyGeoAssets.topojson.world_110m = { type: "Topology", objects: {}, arcs: [] };

const tickCount = (element) => (element.clientWidth < 560 ? 4 : 7);

addEventListener("resize", () => {
  for (const chart of document.querySelectorAll(".chart")) {
    const isStale = chart.layout?.yaxis2 && chart.layout.xaxis.nticks !== tickCount(chart);
    if (isStale) Plotly.relayout(chart, { "xaxis.nticks": tickCount(chart) });
  }
});

/** Draw a figure in an element, or update the one that is there. A map takes its shapes from `outlines`. */
function drawChart(element, figure, outlines) {
  const data = figure.data.map((trace) => (trace.geojson ? { ...trace, geojson: outlines } : trace));
  element.style.height = figure.layout.height ? `${figure.layout.height}px` : "";
  const layout = { ...figure.layout, height: undefined, autosize: true, showlegend: false };
  if (layout.yaxis2) layout.xaxis = { ...layout.xaxis, nticks: tickCount(element) };
  return Plotly.react(element, data, layout, { responsive: true, displayModeBar: false, scrollZoom: false });
}
