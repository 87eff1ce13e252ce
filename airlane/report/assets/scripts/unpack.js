/** The text of a part that the page holds gzipped, since it is most of the page's size. */
export function unpack(name) {
  const packed = atob(document.getElementById(`packed-${name}`).textContent);
  const bytes = new Uint8Array(packed.length);
  for (let i = 0; i < packed.length; i++) bytes[i] = packed.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).text();
}
