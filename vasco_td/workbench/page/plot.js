// A chart of the report, in the same plotly.js. It fills its pane, and keeps its zoom.

const plotly = new Promise((resolve) => {
  const root = import.meta.url.split("/_nicegui/")[0];
  const script = { src: `${root}/plotly.js`, onload: () => resolve(window.Plotly) };
  document.head.append(Object.assign(document.createElement("script"), script));
});

const CONFIG = {
  displaylogo: false,
  typesetMath: false,
  showTips: false,
  doubleClick: "autosize",
  // Listed, so that no button that sends data elsewhere can appear.
  modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "toImage"]],
  toImageButtonOptions: { filename: "vasco-td", scale: 2 },
};

export default {
  template: '<div class="plot"><div ref="chart"></div><div ref="marks" class="marks"></div></div>',
  mounted() {
    this.state = { figure: null, stretches: [], isListening: false };
    this.observer = new ResizeObserver(() => this.render());
    this.observer.observe(this.$el);
  },
  unmounted() {
    this.observer.disconnect();
  },
  methods: {
    // The zoom stays for as long as `view` is the same.
    draw(figure, view) {
      Object.assign(this.state, { figure, view });
      this.render();
    },
    // Shades these ranges of the horizontal axis, in an overlay, so the chart need not be redrawn.
    highlight(stretches) {
      this.state.stretches = stretches;
      this.placeMarks();
    },
    async render() {
      const Plotly = await plotly;
      const { figure, view } = this.state;
      const { clientWidth: width, clientHeight } = this.$el;
      if (!figure || !width || !clientHeight) return;
      const height = Math.max(clientHeight, figure.leastHeight ?? 0);
      const chart = this.$refs.chart;
      // Plotly writes the zoom into the layout that it is given, so it gets a copy.
      const layout = { ...structuredClone(figure.layout), width, height, uirevision: view };
      await Plotly.react(chart, figure.data, { ...layout, hoverdistance: 8 }, CONFIG);
      if (!this.state.isListening) {
        this.state.isListening = true;
        chart.on("plotly_afterplot", () => this.placeMarks());
        chart.on("plotly_click", ({ points: [{ customdata }] }) => {
          if (customdata) this.$emit("pick", { key: customdata });
        });
      }
      this.placeMarks();
    },
    placeMarks() {
      const { margin, width, xaxis } = this.$refs.chart.layout ?? {};
      if (!xaxis) return;
      const [low, high] = xaxis.range;
      const percent = (length) => `${(100 * length) / (high - low)}%`;
      const marks = this.state.stretches.map(([start, end]) => {
        const mark = document.createElement("div");
        Object.assign(mark.style, { left: percent(start - low), width: percent(end - start) });
        return mark;
      });
      const size = { left: margin.l, width: width - margin.l - margin.r, bottom: margin.b };
      for (const [name, pixels] of Object.entries(size)) this.$refs.marks.style[name] = `${pixels}px`;
      this.$refs.marks.replaceChildren(...marks);
    },
  },
};
