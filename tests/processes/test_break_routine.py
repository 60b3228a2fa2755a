from fifth import Session


def test_new_uninstalls_a_break_routine_that_it_forgets():
    with Session() as session:
        session.run('( brk: "stop" ) >: install\ninstall')
        session.run('new\n"other" >: other')
        session.mode.recover(KeyboardInterrupt())
        assert session.run("1 ?") == "1 "
