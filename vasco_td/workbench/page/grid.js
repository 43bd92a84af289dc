// An editable table, on NiceGUI's AG Grid. It holds no state that the server lacks.
// Every cell is drawn as text: no renderer here returns markup.
import * as AgGrid from "nicegui-aggrid";

AgGrid.ModuleRegistry.registerModules([AgGrid.AllCommunityModule]);

const THEME = AgGrid.themeQuartz.withParams({
  accentColor: "#0072b2",
  fontFamily: "inherit",
  fontSize: 13,
  headerFontWeight: 600,
  rowHeight: 27,
  headerHeight: 27,
  cellHorizontalPadding: 7,
  columnBorder: { color: "#eee" },
  wrapperBorder: false,
  wrapperBorderRadius: 0,
});
const PIXELS_PER_LETTER = 7.3;
const WIDTHS = { least: 62, most: 160 };
const DIGITS_SHOWN = 6;

// Shortens a number for display. The editor and the tooltip show all its digits.
function rounded(text) {
  const number = Number(text);
  if (!text || text.length <= DIGITS_SHOWN + 2 || !Number.isFinite(number)) return text;
  const short = Number(number.toPrecision(/e/i.test(text) ? 4 : DIGITS_SHOWN));
  return /e/i.test(text) ? short.toExponential().replace("e+", "e") : String(short);
}

const title = (key, unit) =>
  (key ?? "name").replaceAll("_", " ") + (unit ? ` [${unit.replaceAll(" ", "\u00a0")}]` : "");

export default {
  template: '<div tabindex="-1"></div>',
  mounted() {
    this.state = { key: null, columns: "", fault: null };
    this.api = AgGrid.createGrid(this.$el, {
      theme: THEME,
      animateRows: false,
      readOnlyEdit: true,
      stopEditingWhenCellsLoseFocus: true,
      suppressScrollOnNewData: true,
      suppressMovableColumns: true,
      tooltipShowDelay: 400,
      rowSelection: { mode: "singleRow", checkboxes: false },
      defaultColDef: {
        sortable: false,
        cellDataType: false,
        wrapHeaderText: true,
        autoHeaderHeight: true,
      },
      localeText: { noRowsToShow: "None yet. Add a row, or click here and paste some." },
      rowClassRules: { repeats: ({ data }) => data.isGroup },
      getRowId: ({ data }) => data.id,
      onCellFocused: (event) => this.focused(event),
      onCellEditRequest: (event) => this.edited(event),
    });
    this.onClipboard = (event) => this.useClipboard(event);
    for (const name of ["copy", "paste"]) document.addEventListener(name, this.onClipboard);
  },
  unmounted() {
    for (const name of ["copy", "paste"]) document.removeEventListener(name, this.onClipboard);
    this.api.destroy();
  },
  methods: {
    show({ key, kind, columns, rows }) {
      const isNew = key !== this.state.key;
      if (isNew) {
        this.api.stopEditing(true);
        this.api.clearFocusedCell();
        this.api.updateGridOptions({ rowData: [], columnDefs: [] });
      }
      const hasNewColumns = isNew || JSON.stringify(columns) !== this.state.columns;
      if (hasNewColumns) this.api.setGridOption("columnDefs", this.definitions(kind, columns, rows));
      Object.assign(this.state, { key, columns: JSON.stringify(columns) });
      // Only the rows that differ are drawn again.
      const changed = [];
      const kept = rows.map((row) => {
        const node = this.api.getRowNode(row.id);
        if (!node) return row;
        if (!hasNewColumns && JSON.stringify(node.data) === JSON.stringify(row)) return node.data;
        const looks = ({ start, ...rest }) => JSON.stringify(rest);
        if (hasNewColumns || looks(node.data) !== looks(row)) changed.push(node);
        return row;
      });
      this.api.setGridOption("rowData", kept);
      if (changed.length) this.api.refreshCells({ rowNodes: changed, force: true });
      // The row in focus may have a new name.
      const focus = this.api.getFocusedCell();
      const inFocus = focus && this.api.getDisplayedRowAtIndex(focus.rowIndex);
      if (inFocus && !inFocus.isSelected()) this.focused(focus);
    },
    definitions(kind, columns, rows) {
      const found = [];
      columns.forEach((column, index) => {
        const leaf = this.definition(column, index, rows);
        if (column.path.length < 2) return found.push(leaf);
        if (found.at(-1)?.groupId !== column.path[0]) {
          const headerName = title(column.path[0], column.is_gas && column.unit);
          found.push({ headerName, groupId: column.path[0], children: [] });
        }
        found.at(-1).children.push(leaf);
      });
      if (kind !== "segments") return found;
      const start = {
        colId: "start",
        headerName: "from [m]",
        headerTooltip: "Where the segment starts. It follows from the lengths above it",
        valueGetter: ({ data }) => String(Number(data.start.toFixed(3))),
        cellClass: "inherited",
        pinned: "left",
        width: 76,
      };
      return [start, ...found];
    },
    definition(column, index, rows) {
      const text = ({ data }) => data.cells[index] ?? "";
      const isFaulty = ({ data }) => {
        const { row, columns } = this.state.fault ?? {};
        return row === data.id && (columns.length ? columns.includes(column.id) : index === 0);
      };
      const [key, ...rest] = column.path;
      const isName = column.holds !== "value";
      const heading = column.is_gas ? rest.join(" by ") : title(rest[0] ?? key, column.unit);
      const shown = (row) => row.summaries[index] ?? rounded(row.cells[index] ?? "");
      const letters = rows.reduce((most, row) => Math.max(most, shown(row).length), 0);
      const words = column.is_gas ? [heading] : heading.split(" ");
      const longest = Math.max(...words.map((word) => word.length));
      const pixels = 18 + PIXELS_PER_LETTER * Math.max(1.2 * longest, letters);
      return {
        colId: column.id,
        context: { index },
        headerName: heading,
        headerTooltip: column.help,
        initialWidth: Math.min(Math.max(pixels, index ? WIDTHS.least : 110), WIDTHS.most),
        pinned: index === 0 ? "left" : null,
        editable: ({ data }) => !data.isGroup || ["name", "repeat"].includes(column.id),
        valueGetter: text,
        valueFormatter: ({ data, value }) => data?.summaries[index] ?? (isName ? value : rounded(value)),
        tooltipValueGetter: (cell) => {
          if (isFaulty(cell)) return this.state.fault.message;
          return text(cell).length > DIGITS_SHOWN + 2 ? text(cell).slice(0, 400) : null;
        },
        cellClassRules: { inherited: ({ data }) => !data.own[index], faulty: isFaulty },
        cellStyle: ({ data }) => (index ? null : { paddingLeft: `${7 + 14 * data.depth}px` }),
        cellEditorSelector: ({ value, eventKey }) =>
          // Typing a letter starts a plain editor, so that a name can be typed as well as chosen.
          column.choices.length && eventKey?.length !== 1
            ? {
                component: "agSelectCellEditor",
                params: { values: [...new Set(["", ...column.choices, value])], valueListMaxWidth: 320 },
              }
            : { component: "agTextCellEditor" },
      };
    },
    mark(fault) {
      if (JSON.stringify(fault) === JSON.stringify(this.state.fault)) return;
      this.state.fault = fault;
      this.api.refreshCells({ force: true });
    },
    select(rowId, columnId) {
      const node = this.api.getRowNode(rowId);
      if (!node) return;
      const column = this.api.getColumn(columnId) ?? this.api.getColumn("name");
      node.setSelected(true);
      this.api.ensureNodeVisible(node, "middle");
      this.api.ensureColumnVisible(column);
      this.api.setFocusedCell(node.rowIndex, column);
    },
    reveal(columnId) {
      this.api.ensureColumnVisible(columnId, "start");
    },
    focused({ rowIndex, column }) {
      const node = rowIndex === null ? null : this.api.getDisplayedRowAtIndex(rowIndex);
      if (!node || !column) return;
      node.setSelected(true);
      this.$emit("cursor", { row: node.id, column: column.getColId() });
    },
    edited({ node, colDef, newValue }) {
      const text = newValue ?? "";
      if (text === node.data.cells[colDef.context.index]) return;
      node.data.cells[colDef.context.index] = text;
      delete node.data.summaries[colDef.context.index];
      this.api.refreshCells({ rowNodes: [node] });
      this.$emit("edit", { row: node.id, column: colDef.colId, text });
    },
    // The free edition of AG Grid has no clipboard.
    useClipboard(event) {
      if (!this.$el.contains(document.activeElement) || this.api.getEditingCells().length) return;
      event.preventDefault();
      const cell = this.api.getFocusedCell();
      if (cell) this.focused(cell);
      if (event.type === "paste") return this.$emit("block", event.clipboardData.getData("text"));
      if (!cell) return;
      const rowNode = this.api.getDisplayedRowAtIndex(cell.rowIndex);
      event.clipboardData.setData("text", this.api.getCellValue({ rowNode, colKey: cell.column }));
    },
  },
};
