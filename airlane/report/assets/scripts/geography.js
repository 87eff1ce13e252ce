// Countries, sectors, volumes and the network, as outlines in degrees.
import { DATA, raggedRows, rowsOf } from "./data.js";
import { grouped } from "./lists.js";

function ringsOf(outlines) {
  const ring = raggedRows(outlines);
  return outlines.shape.map((shape, index) => ({ shape, ...ring(index) }));
}

const blockRings = grouped(ringsOf(DATA.geography.block_outlines), (ring) => ring.shape);

export const COUNTRIES = ringsOf(DATA.geography.countries);
export const REGION = ringsOf(DATA.geography.region);
export const NODES = rowsOf(DATA.geography.nodes);
export const BLOCKS = rowsOf(DATA.geography.blocks).map((block, index) => ({
  ...block,
  rings: blockRings.get(index) ?? [],
}));
export const SECTOR_BLOCKS = grouped(BLOCKS, (block) => block.sector_id);
export const VOLUME_MEMBERS = grouped(rowsOf(DATA.geography.volumes), (row) => row.volume_id);
