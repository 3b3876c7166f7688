// Draws every chart in the page's style. A figure's own layout overrides it.
document.querySelectorAll("figure.chart").forEach((element) => {
  const { figure, colours } = JSON.parse(element.querySelector("script").textContent);
  const axis = { gridcolor: "#edf0f4", zerolinecolor: "#b9c3ce", automargin: true, title: { standoff: 8 } };
  const layout = {
    colorway: colours,
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1c2733" },
    margin: { l: 50, r: 12, t: 24, b: 40 },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
    hoverlabel: { namelength: -1 },
    xaxis: axis,
    yaxis: axis,
  };
  Plotly.newPlot(element.querySelector(".plot"), figure.data, { template: { layout }, ...figure.layout }, {
    responsive: true,
    displaylogo: false,
    // Named one by one, so that no button can send figures to a server.
    modeBarButtons: [["toImage", "resetScale2d"]],
  });
});
