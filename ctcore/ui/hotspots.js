// Buttons laid over a figure. A chart whose own drawing changed would be built anew on each click.

export default function ({ data, parentElement, setTriggerValue }) {
  const layer = parentElement.querySelector("div"), layout = JSON.stringify(data.spots);
  if (layer.layout !== layout) { // otherwise the buttons stay, and so does the keyboard's focus
    layer.layout = layout;
    layer.replaceChildren(...data.spots.map(buttonFor));
  }
  data.spots.forEach(({ node }, position) => {
    const button = layer.children[position];
    button.setAttribute("aria-pressed", node === data.selected);
    button.onclick = () => setTriggerValue("click", { node });
  });
}

function buttonFor({ name, place }) {
  const button = document.createElement("button");
  button.setAttribute("aria-label", name);
  Object.assign(button.style, place);
  return button;
}
