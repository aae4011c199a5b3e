/** @typedef {{ from: string, to: string }} Import The paths of two files. */
/** @typedef {typeof import('./order.js').FOLDER_ORDER} FolderOrder */

/**
 * An import as seen from the deepest folder that has both files: from one of its entries, be that
 * a file or a subfolder, to another.
 * @param {Import} edge
 */
function betweenSiblings({ from, to }) {
  const [source, target] = [from.split('/'), to.split('/')];
  const depth = source.findIndex((name, index) => name !== target[index]);
  return {
    folder: source.slice(0, depth).join('/'),
    importer: source.slice(0, depth + 1).join('/'),
    imported: target.slice(0, depth + 1).join('/'),
  };
}

/**
 * @param {Import} edge
 * @param {FolderOrder} order
 * @returns {string | undefined} Why it is not allowed.
 */
function wrongDirection(edge, order) {
  const { folder, importer, imported } = betweenSiblings(edge);
  if (importer === edge.from) return;
  if (imported === edge.to) return `a subfolder may not import a file of ${folder}`;
  const tiers = order[folder]?.map((tier) => [tier].flat().map((name) => `${folder}/${name}`));
  if (!tiers) return;
  const tierOf = (/** @type {string} */ path) => tiers.findIndex((tier) => tier.includes(path));
  const unlisted = [importer, imported].find((path) => tierOf(path) < 0);
  if (unlisted) return `${unlisted} has no place in scripts/imports/order.js`;
  return tierOf(importer) < tierOf(imported) ? `${importer} comes before ${imported}` : undefined;
}

/**
 * Circles among the entries of any one folder. There is no other kind, since a circle that passes
 * through several folders is also one among them.
 * @param {Import[]} imports
 * @returns {Import[][]} For each circle, one import of each of its steps.
 */
function circles(imports) {
  const steps = new Map(
    imports.map((edge) => {
      const step = { ...betweenSiblings(edge), edge };
      return [`${step.importer} ${step.imported}`, step];
    }),
  );
  /** @type {Import[][]} */
  const found = [];
  const visited = new Set();
  /**
   * @param {string} entry
   * @param {{ importer: string, edge: Import }[]} way
   */
  const visit = (entry, way) => {
    const start = way.findIndex(({ importer }) => importer === entry);
    if (start >= 0) found.push(way.slice(start).map(({ edge }) => edge));
    if (visited.has(entry)) return;
    visited.add(entry);
    for (const step of steps.values()) {
      if (step.importer === entry) visit(step.imported, [...way, step]);
    }
  };
  for (const { importer } of steps.values()) visit(importer, []);
  return found;
}

/**
 * @param {Import[]} imports
 * @param {FolderOrder} order
 * @returns {string[]} A line for each fault.
 */
export function importFaults(imports, order) {
  const describe = (/** @type {Import} */ { from, to }) => `${from} imports ${to}`;
  const wrong = imports.filter((edge) => wrongDirection(edge, order));
  const rest = imports.filter((edge) => !wrong.includes(edge));
  return [
    ...wrong.map((edge) => `${describe(edge)}: ${wrongDirection(edge, order)}`),
    ...circles(rest).map((circle) => `a circle: ${circle.map(describe).join(', and ')}`),
  ];
}
