// The part of anywidget's interface that the workbench's own scripts use.
interface Model<State> {
  get<Key extends keyof State>(key: Key): State[Key];
  on(event: string, listener: (...parts: never[]) => void): void;
  send(message: object): void;
  widget_manager?: {
    kernel?: { isDisposed: boolean; status: string } | null;
    get_model(id: string): Promise<WholeModel>;
  };
}

// The model of ipywidgets, of which anywidget shows a script only the part above.
interface WholeModel {
  comm?: { on_msg(listener: (message: object) => void): void; send(message: object): void };
  _handle_comm_msg(message: object): Promise<void>;
}

interface View<State> {
  model: Model<State>;
  el: HTMLElement;
}
