# Mandarin, for pinyin120. The translations are model-written.
version: 1
latin: false
voices: {espeak-ng: cmn, espeak: zh, say: Tingting, windows: zh-CN}
phrases: [是, 不是, 谢谢, 请帮帮我, 请等一下, 我很疼, 我想喝水, 我想上厕所, 我累了]
labels:
  space: 空格
  undo: 撤销
  delete: 删词
  clear: 清空
  confirm_clear: "确认\n清空"
  keep: 保留
  shift: 大写
  speak: 朗读
  pause: 暂停
  resume: 继续
  more: 更多
  back: 返回
  home: 首页
  spell: 拼写
  phrases: 常用语
  help: 呼叫
  confirm_call: "确认\n呼叫"
  yes: 是
  no: 不是
  continue: 接着写
  new: 重新写
  talk: 对话
  history: 记录
  edit: 修改
  to_end: 到末尾
  earlier: 更早
  replace: 替换
  insert: 插入
  remove: 删字
  say_again: 再说
  reuse: 编辑
  save: "存为\n常用语"
  drop: "移出\n常用语"
  forget: 删除
messages:
  pick_message: 选哪一条？
  no_messages: 还没有说过话。
  pick_replace: 要替换哪个字？
  pick_insert: 要在哪个字前面写？
  pick_remove: 要删除哪个字？
  did_reply: 已说：{text}
  did_keep: 已存为常用语：{text}
  did_drop: 已移出常用语：{text}
  did_forget: 已从记录中删除。撤销可以恢复。
  ask_call: 要呼叫帮助吗？
  calling: 已呼叫。铃声会一直响到有人应答。
  answered: 已有人应答您的呼叫。
  ask_clear: 要清空全部文字吗？
  ask_continue: 要接着写这段文字吗？
  resting: 休息中。持续注视标记的按键即可继续。
  paused: 已暂停。持续注视标出的键即可继续。
  awake: 已唤醒。请注视下一个键。
  preparing: 正在准备……
  begin: 开始
  go_on: 继续
  stop: 停止
  space_bar: 空格键
  photosensitivity:
    "警告：闪烁的光\n按键即将闪烁。闪烁可能使光敏性癫痫患者发作，从未发作过的人也有可能。\n如果能看到此屏幕的人中有人可能属于这种情况，请不要继续。如有任何不适，请立即停止。"
  block: 第 {block} 组，共 {blocks} 组：请注视标出的键
  break: "第 {block} 组已完成，共 {blocks} 组\n请让眼睛休息一下。"
  rest_eyes_open: "休息\n请睁着眼睛，不要注视任何东西。"
  rest_eyes_closed: "请闭上眼睛\n听到提示音后再睁开。"
  estimating: 正在估计准确率……
  training: "校准完成\n正在训练模型……"
  waiting_paused: "已暂停\n按空格键继续，按 Escape 键停止。"
  waiting_no_stop: "已暂停\n此窗口和控制台都无法停止闪烁。请点击此处并按空格键，或在控制台上继续。"
  waiting_decoder: "已暂停\n解码器出错，记录仍在继续。按空格键继续，按 Escape 键停止。"
  waiting_stall: "正在等待脑电信号\n放大器恢复发送数据后将继续。"
  waiting_trigger: 正在等待触发端口
  waiting: 等待中
  waiting_keys: 问题消除后将自动继续。按 Escape 键停止。
  alarm: 警报：使用者无法呼救
  alarm_keys: 按空格键静音五分钟，按 Escape 键停止。
  ended_keys: 按空格键结束警报，然后请重新启动程序。
  cause_stall: 没有脑电信号。请检查放大器及其电池和软件。
  cause_electrodes: 电极没有信号。请检查电极帽、接地电极和参考电极。
  cause_trials: 脑电信号有中断或缺少触发信号。请检查线缆和放大器。
  cause_no_stop: 另一个窗口占用了键盘。请将其关闭，或点击此处。
  cause_trigger: 触发端口出现故障。请检查线缆。
  cause_disk: 磁盘已满。请释放空间。
  cause_decoder: 记录或解码器已停止。
  cause_paused: 程序一直处于暂停状态。
  cause_speller: 程序已停止工作。
