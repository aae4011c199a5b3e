export type Column<Row> = [title: string, cell: (row: Row) => string | undefined];

/** What a measurement gives: for `--json`, and for reading. */
export interface Table {
  figures: object;
  text: string;
}

/** The first column is flush left, and the others flush right. */
export function table<Row>(columns: Column<Row>[], rows: Row[]): string[] {
  const padded = columns.map(([title, cell], index) => {
    const cells = [title, ...rows.map((row) => cell(row) ?? '')];
    const width = Math.max(...cells.map((text) => text.length));
    return cells.map((text) => (index === 0 ? text.padEnd(width) : text.padStart(width)));
  });
  return padded[0].map((_, row) => padded.map((cells) => cells[row]).join('  '));
}
