version: 1
name: zh
description: Chinese, in simplified characters. Model-translated; have a native speaker read it before a study.

words:
  proceed: 按空格键继续。
  rest: 请休息片刻。
  practice: 练习结束。请等待主试。
  pause: 暂停
  experimenter_continues: 主试：按 {key} 继续
  experimenter_repeats: 主试：按 {key} 继续，按 {repeat_key} 重复

  correct: 正确
  wrong: 错误
  missed: 未作答
  key_names:
    space: 空格键
    return: 回车键
    left: 左
    right: 右
    up: 上
    down: 下
    tab: 制表键
    backspace: 退格键
    home: 起始键
    end: 结束键
    pageup: 上翻页键
    pagedown: 下翻页键
    insert: 插入键
    delete: 删除键
    lshift: 左上档键
    rshift: 右上档键
    lctrl: 左 Ctrl 键
    rctrl: 右 Ctrl 键
    lalt: 左 Alt 键
    ralt: 右 Alt 键
    comma: 逗号
    period: 句号
    slash: 斜杠
    backslash: 反斜杠
    minus: 减号
    equal: 等号
    semicolon: 分号
    apostrophe: 撇号
    mouse_left: 鼠标左键
    mouse_right: 鼠标右键
    mouse_middle: 鼠标中键
  decimal_mark: "."
  percent: "{number}%"
  milliseconds: "{number} 毫秒"

  valence: [不愉快, 愉快]
  arousal: [平静, 激动]
  dominance: [受支配, 能掌控]
  liking: [不喜欢, 喜欢]

  consent_title: 知情同意
  agree: 我同意
  decline: 我不同意
  really_decline: 您确定不参加吗？
  really_decline_detail: 本次实验将就此结束，不会保留任何数据。
  cancel: 返回
  filming_title: 录像知情同意
  filming_text: 我们希望在实验过程中拍摄您的面部。您可以拒绝拍摄并照常参加实验，也可以在事后要求我们删除录像。
  agree_to_filming: 我同意录像
  decline_filming: 我不同意录像

  questionnaire_title: 问卷
  go_on: 继续
  optional: 选填
  answers_left: 需填写或修改的题数：{count}
  answer_missing: 请回答此问题。
  choose_one: 请选择其中一项：{choices}。
  choose_point: 请在 {first} 到 {last} 之间选择。
  not_a_number: 请输入数字。
  at_least: 请输入不小于 {number} 的数。
  at_most: 请输入不大于 {number} 的数。

  moment: 请稍候。
  wait: 请等待主试。
  closing: 实验到此结束，谢谢您！请等待主试。
