import { Problem } from "../api.js";
import { field } from "../dom.js";
import { zip } from "./zip.js";

/**
 * Has a button open the browser's choice of files.
 * @param {string} buttonId
 * @param {string} inputId
 * @param {(files: File[]) => void} chosen
 */
export function onChoose(buttonId, inputId, chosen) {
  const input = field(inputId);
  field(buttonId).onclick = () => input.click();
  input.onchange = (event) => {
    event.stopPropagation();
    if (input.files?.length) chosen([...input.files]);
    // Otherwise choosing the same file again, perhaps mended, would do nothing.
    input.value = "";
  };
}

/**
 * Takes files that are dropped anywhere on the page.
 * @param {(files: File[], use: string | undefined) => void} dropped The use is that of the zone that they fell on, if any.
 */
export function onDrop(dropped) {
  const { classList } = document.body;
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    classList.add("dropping");
    document.body.dataset.over = useOf(event) ?? "";
  });
  addEventListener("dragleave", (event) => event.relatedTarget || classList.remove("dropping"));
  addEventListener("drop", (event) => {
    classList.remove("dropping");
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    dropped([...event.dataTransfer.files], useOf(event));
  });
}

/** @param {DragEvent} event */
function useOf({ target }) {
  return target instanceof Element ? (target.closest("[data-use]")?.getAttribute("data-use") ?? undefined) : undefined;
}

/** Returns one file to upload for some that belong together. @param {File[]} files @param {number} maxBytes */
export async function bundle(files, maxBytes) {
  if (files.reduce((sum, file) => sum + file.size, 0) > maxBytes) {
    const what = files.length > 1 ? "Together, those files are" : `${files[0].name} is`;
    throw new Problem("too_large", `${what} over this server's limit of ${Number((maxBytes / 2 ** 20).toPrecision(3))} MB.`);
  }
  try {
    // A folder looks like a file until it is read.
    await Promise.all(files.map((file) => file.slice(0, 1).arrayBuffer()));
    return files.length === 1 ? files[0] : await zip(files);
  } catch {
    throw new Problem("invalid", "That could not be opened. Drop the files of a folder, or a zip of it.");
  }
}
