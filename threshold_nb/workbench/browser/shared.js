// This stands before each widget's own script.

/** @typedef {{ _id: string, _dom_classes: string[] }} Shared */

/**
 * anywidget gives a script two seconds to load, which a busy machine can miss. It then draws the
 * widget, but drops every message from the kernel: an old answer would stay beside new settings.
 * Such a widget is handed its messages directly, and asks again for the state that it has missed.
 *
 * @param {Model<Shared>} model
 */
async function keepListening(model) {
  const whole = await model.widget_manager?.get_model(model.get("_id"));
  // An empty message does nothing, and fails only if the script was late.
  await whole?._handle_comm_msg({ content: { data: {} } }).catch(() => {
    const plainWidget = Object.getPrototypeOf(Object.getPrototypeOf(whole));
    whole.comm?.on_msg(plainWidget._handle_comm_msg.bind(whole));
    whole.comm?.send({ method: "request_state" });
  });
}

/**
 * anywidget takes away the view's own listener for a change of its classes.
 *
 * @param {View<Shared>} view
 */
function followClasses({ model, el }) {
  let had = model.get("_dom_classes");
  el.classList.add(...had);
  model.on("change:_dom_classes", () => {
    el.classList.remove(...had);
    had = model.get("_dom_classes");
    el.classList.add(...had);
  });
}

/**
 * What a script exports, given its function that draws a view.
 *
 * @template State
 * @param {(view: View<State>) => unknown} render
 */
// biome-ignore lint/correctness/noUnusedVariables: the script that follows calls it.
function widgetOf(render) {
  return {
    // Messages wait for this function, so it must not wait for one.
    initialize: (/** @type {View<Shared>} */ { model }) => void keepListening(model),
    render(/** @type {View<State> & View<Shared>} */ view) {
      followClasses(view);
      return render(view);
    },
  };
}
