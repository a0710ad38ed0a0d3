// What the API sends. docs/api.md describes each field.

/** @typedef {{source: string, dataset: string}} DatasetID */
/** @typedef {DatasetID & {title: string, cells: number, km2: number, keywords?: string, licence?: string, url?: string}} Dataset */
/** @typedef {Dataset & {overlap: number, overlap_km2: number, share: number, jaccard: number}} Match */
/** @typedef {Dataset & {gain: number, gain_km2: number, covered: number, covered_km2: number, links_to: number}} Step */
/** @typedef {{name: string, status: string, reason?: string}} SourceReport */
/** @typedef {{datasets: Dataset[], next?: DatasetID, missing?: SourceReport[]}} Listing */
/** @typedef {{name: string, roles: string[], status: string, reason?: string, datasets: number, resolution?: number}} Member */
/** @typedef {{max_upload_bytes: number, tile_url?: string, tile_attribution?: string, example?: DatasetID}} About */
/** @typedef {{properties: {resolution: number, cells: number, km2: number}, geometry: {coordinates: number[][][][]} | null}} CellsFeature */

/**
 * @typedef {object} Answer
 * @property {number} resolution
 * @property {number} query_cells
 * @property {number} query_km2
 * @property {{cells: number, km2: number, share: number}} [within]
 * @property {boolean} partial
 * @property {SourceReport[]} sources
 * @property {{elapsed_ms: number}} stats
 * @property {Dataset[]} results Matches or steps, by the task.
 */

export {};
