// What the API sends. docs/api.md describes each field.

/** @typedef {{source: string, dataset: string}} DatasetID */
/** @typedef {{kind?: string, mode?: string, operator?: string, from?: string, to?: string, length_km?: number, features?: number, format?: string, cost?: number}} Facts */
/** @typedef {DatasetID & Facts & {title: string, cells: number, km2: number, keywords?: string, licence?: string, url?: string, file?: boolean}} Dataset */
/** @typedef {Dataset & {overlap: number, overlap_km2: number, share: number, jaccard: number, same_cells?: Dataset[]}} Match */
/** @typedef {Dataset & {gain: number, gain_km2: number, covered: number, covered_km2: number, links_to: number}} Step */
/** @typedef {Dataset & {gain: number, value: number, links_to: number, transfer?: number[]}} Choice */
/** @typedef {{name: string, status: string, reason?: string}} SourceReport */
/** @typedef {{datasets: Dataset[], next?: DatasetID, missing?: SourceReport[]}} Listing */
/** @typedef {{name: string, roles: string[], status: string, reason?: string, datasets: number, resolution?: number}} Member */
/** @typedef {{max_upload_bytes: number, tile_url?: string, tile_attribution?: string, example?: DatasetID, example_weights?: string, example_weight?: string}} About */
/** @typedef {{name: string, kind: string, region?: string, country?: string, bbox: number[]}} NamedPlace */

/**
 * @typedef {object} CellsFeature
 * @property {{resolution?: number, geometry_resolution?: number, geometry_note?: string, cells?: number, role?: string, rank?: number}} properties
 * @property {{coordinates: number[][][][]} | null} geometry
 */

/**
 * @typedef {object} Answer
 * @property {number} resolution
 * @property {number} query_cells
 * @property {number} query_km2
 * @property {{cells: number, km2: number, share: number}} [within]
 * @property {boolean} partial
 * @property {SourceReport[]} sources
 * @property {{elapsed_ms: number}} stats
 * @property {string} [emptied_by]
 * @property {number} [slack_m]
 * @property {string[]} [warnings]
 * @property {Dataset[]} results Matches, steps or choices, by the task.
 */

/** @typedef {Omit<Answer, "results"> & {results: Match[], total?: number, wider?: number, facets?: Record<string, Record<string, number> | undefined>}} OverlapAnswer */

/**
 * @typedef {object} PlanFigures
 * @property {Choice[]} results
 * @property {number} query_value
 * @property {number} value
 * @property {number} [total_weight]
 * @property {number} bound
 * @property {boolean} optimal
 * @property {number} [cost]
 */
/** @typedef {Omit<Answer, "results"> & PlanFigures} PlanAnswer */

export {};
