import { field } from "./dom.js";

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

/** Takes files that are dropped anywhere on the page. @param {(files: File[]) => void} dropped */
export function onDrop(dropped) {
  const { classList } = document.body;
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    classList.add("dropping");
  });
  addEventListener("dragleave", (event) => event.relatedTarget || classList.remove("dropping"));
  addEventListener("drop", (event) => {
    classList.remove("dropping");
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    dropped([...event.dataTransfer.files]);
  });
}
